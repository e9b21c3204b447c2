$(eval $(call program,nvmet-announce,announce,ldns libmnl libseccomp))
