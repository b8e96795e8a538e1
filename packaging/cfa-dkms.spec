# SPDX-License-Identifier: GPL-2.0
# "make rpm" defines cfa_version, and makes the source archive.
%global debug_package %{nil}

Name:		cfa
Version:	%{cfa_version}
Release:	1%{?dist}
Summary:	Linux support for Crystalfontz front panels
License:	GPL-2.0-only
Group:		System/Kernel and hardware
Packager:	The cfa project <cfa@example.org>
Source0:	cfa-%{version}.tar.gz

%description
The source of cfa-dkms and cfa-status.

%package dkms
Summary:	Kernel drivers for Crystalfontz CFA533, CFA633 and CFA635 panels
Group:		System/Kernel and hardware
BuildArch:	noarch
Requires:	dkms
Requires:	kmod
Requires:	udev
Requires(posttrans):	dkms
Requires(preun):	dkms

%description dkms
These drivers make a Crystalfontz front panel ordinary Linux hardware: a text
device, keys, fans, thermometers, pins, lights and a watchdog. A USB panel is
attached when it is plugged in.

DKMS builds the modules for each kernel whose headers are installed.

%package status
Summary:	Status pages for Crystalfontz front panels
Group:		System/Monitoring
Requires:	cfa-dkms >= %{version}

%description status
This service shows the host's name and addresses, its load, memory and disk
use, and the panel's temperatures and fans. The panel's keys turn the pages.

%prep
%setup -q -n cfa-%{version}

%build

%check

%install
CFLAGS="%{optflags} -s" DESTDIR=%{buildroot} LIBDIR=%{_prefix}/lib scripts/install.sh install
gzip -9n %{buildroot}%{_mandir}/man?/*

%post dkms
systemd-sysusers cfa.conf || :

%preun dkms
dkms remove cfa/%{version} --all || :

# After the old release's removal, which would take files of the same names with it
%posttrans dkms
/usr/libexec/cfa/cfa-setup %{version} || :

%files dkms
%license COPYING
%doc README.md Documentation debian/changelog
/usr/src/cfa-%{version}
/usr/libexec/cfa
/usr/sbin/cfa-apply
/usr/sbin/cfa-check
%config(noreplace) /etc/cfa.conf
%dir /etc/cfa.conf.d
%{_prefix}/lib/systemd/system/cfa-attach@.service
%{_prefix}/lib/systemd/system/cfa-light@.service
%{_prefix}/lib/systemd/system/cfa-watchdog.service
%{_prefix}/lib/sysusers.d/cfa.conf
%{_prefix}/lib/udev/rules.d/60-cfa.rules
%{_mandir}/man5/cfa.conf.5*
%{_mandir}/man8/cfa-*.8*

%files status
%license COPYING
/usr/bin/cfa-status
%{_prefix}/lib/systemd/system/cfa-status@.service
%{_mandir}/man1/cfa-status.1*

%changelog
* Sat Jan 02 2027 The cfa project <cfa@example.org> - %{version}-1
- See the changelog beside the manual.
