$(eval $(call program,nvmet-announce,announce announce/*,ldns libmnl openssl))
