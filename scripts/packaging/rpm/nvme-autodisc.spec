# SPDX-License-Identifier: GPL-2.0

%bcond_with selinux

%global dkms_module -m %{name} -v %{version}
%global systemddir %{_prefix}/lib/systemd

Name:           nvme-autodisc
# build-rpms puts in what the file VERSION says, here and in the changelog.
Version:        0
Release:        1%{?dist}
Summary:        Automatic discovery of NVMe over Fabrics storage
License:        GPL-2.0-only
Source0:        %{name}-%{version}.tar.gz

BuildRequires:  gcc
BuildRequires:  make
BuildRequires:  pkgconfig(json-c)
BuildRequires:  pkgconfig(ldns)
BuildRequires:  pkgconfig(openssl) >= 3
BuildRequires:  pkgconfig(libcurl)
BuildRequires:  pkgconfig(libmnl)
BuildRequires:  pkgconfig(libpcap)
BuildRequires:  pkgconfig(libseccomp)
BuildRequires:  python3-docutils
%ifnarch x86_64 aarch64
BuildRequires:  glibc-static
%endif
%if %{with selinux}
BuildRequires:  selinux-policy-devel
%endif
Requires:       kmod
Recommends:     (%{name}-dkms or %{name}-modules)
Suggests:       ktls-utils

%description
Finds NVMe/TCP and NVMe/RDMA targets through multicast and unicast DNS-SD, and
has a kernel module connect them.

This package holds the daemon and the command line tool. Nothing is connected
until nvme-autodisc.service is enabled.

%package dkms
Summary:        Automatic discovery of NVMe over Fabrics storage (module source)
BuildArch:      noarch
Requires:       dkms
Requires(posttrans): dkms
Requires(preun): dkms
Recommends:     %{name}

%description dkms
The kernel module reads discovery logs, creates the controllers and restores
them after outages. DKMS builds it for each kernel whose headers are installed.

%package initramfs
Summary:        Boot from discovered NVMe over Fabrics storage (initramfs-tools)
BuildArch:      noarch
Requires:       %{name} >= %{version}
Requires:       (%{name}-dkms = %{version} or %{name}-modules)
Requires:       initramfs-tools

%description initramfs
Adds nvme-autodisc to the images of initramfs-tools, so that the root file
system can be on a target whose address is not known beforehand.

%package dracut
Summary:        Boot from discovered NVMe over Fabrics storage (dracut)
BuildArch:      noarch
Requires:       %{name} >= %{version}
Requires:       (%{name}-dkms = %{version} or %{name}-modules)
Requires:       (dracut-network or suse-release)
Requires:       (iproute or iproute2)
Requires:       dracut

%description dracut
Adds nvme-autodisc to the images of dracut, so that the root file system can
be on a target whose address is not known beforehand.

%package -n nvmet-announce
Summary:        DNS-SD announcer for NVMe over Fabrics targets

%description -n nvmet-announce
Advertises the ports of the Linux NVMe target through multicast DNS or DNS
UPDATE, so that hosts find them by themselves.

Nothing is advertised until nvmet-announce.service is enabled.

%prep
%autosetup

%build
%set_build_flags
%make_build programs man %{?with_selinux:selinux}

%install
make install-programs install-support install-dkms %{?with_selinux:install-selinux} \
    DESTDIR=%{buildroot} prefix=%{_prefix} sbindir=%{_sbindir} \
    sysconfdir=%{_sysconfdir} mandir=%{_mandir}

%check
build/nvme-autodisc --version | grep -w %{version}

# No preset is applied: a daemon that connects disks is enabled by hand.
%preun
[ $1 != 0 ] || systemctl --no-reload disable --now nvme-autodisc.service \
    nvme-autodisc-modprobe.service nvme-autodisc-metrics.timer || :
[ $1 != 0 ] || %{_prefix}/lib/%{name}/clean-up || :

%postun
systemctl daemon-reload || :
[ $1 = 0 ] || systemctl try-restart nvme-autodisc.service || :

%preun -n nvmet-announce
[ $1 != 0 ] || systemctl --no-reload disable --now nvmet-announce.service || :

%postun -n nvmet-announce
systemctl daemon-reload || :
[ $1 = 0 ] || systemctl try-restart nvmet-announce.service || :

# After the old package has gone, which may have had the same version.
%posttrans dkms
dkms add %{dkms_module} -q || :
for build in /lib/modules/*/build; do
    release=${build%%/build}
    [ ! -d "$build" ] || dkms install %{dkms_module} -k "${release##*/}" || :
done

%preun dkms
dkms remove %{dkms_module} --all || :

%files
%license COPYING
%doc NEWS Documentation/*.rst Documentation/examples
%dir %{_sysconfdir}/nvme
%dir %{_sysconfdir}/nvme/autodisc.conf.d
%config(noreplace) %{_sysconfdir}/nvme/autodisc.conf
%{_sbindir}/nvme-autodisc*
%{_prefix}/lib/%{name}
%{_prefix}/lib/udev/rules.d/*
%{systemddir}/system-generators/*
%{systemddir}/system/nvme-autodisc*
%{systemddir}/system/shutdown.target.wants
%{_datadir}/%{name}
%{_datadir}/bash-completion/completions/nvme-autodisc*
%{_mandir}/man5/autodisc.conf.5*
%{_mandir}/man8/nvme-autodisc*
%if %{with selinux}
%{_datadir}/selinux/packages/nvme_autodisc.pp
%endif

%files dkms
%license COPYING
%{_usrsrc}/%{name}-%{version}

%files initramfs
%{_datadir}/initramfs-tools

%files dracut
%{_prefix}/lib/dracut/modules.d/*

%files -n nvmet-announce
%license COPYING
%dir %{_sysconfdir}/nvme
%dir %{_sysconfdir}/nvme/announce.conf.d
%config(noreplace) %{_sysconfdir}/nvme/announce.conf
%{_sbindir}/nvmet-announce
%{systemddir}/system/nvmet-announce.service
%{_datadir}/bash-completion/completions/nvmet-announce
%{_mandir}/man5/announce.conf.5*
%{_mandir}/man8/nvmet-announce.8*

%changelog
* Fri Dec 25 2026 Nvmeautodisc maintainers <maintainers@users.noreply.nvmeautodisc.example> - 0-1
- See NEWS.
