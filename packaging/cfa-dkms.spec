# SPDX-License-Identifier: GPL-2.0
# "make rpm" defines cfa_version, and makes the source archive.
Name:		cfa-dkms
Version:	%{cfa_version}
Release:	1%{?dist}
Summary:	Kernel drivers for Crystalfontz CFA533, CFA633 and CFA635 panels
License:	GPL-2.0-only
Group:		System/Kernel and hardware
Packager:	The cfa project <cfa@example.org>
Source0:	cfa-%{version}.tar.gz
BuildArch:	noarch
Requires:	dkms
Requires:	kmod
Requires:	udev
Requires(posttrans):	dkms
Requires(preun):	dkms

%description
These drivers make a Crystalfontz front panel ordinary Linux hardware: a text
device, keys, fans, thermometers, pins, lights and a watchdog. A USB panel is
attached when it is plugged in.

DKMS builds the modules for each kernel whose headers are installed.

%prep
%setup -q -n cfa-%{version}

%build

%check

%install
DESTDIR=%{buildroot} LIBDIR=%{_prefix}/lib scripts/install.sh install
gzip -9n %{buildroot}%{_mandir}/man8/*

%post
systemd-sysusers cfa.conf || :

%preun
dkms remove cfa/%{version} --all || :

# After the old release's removal, which would take files of the same names with it
%posttrans
/usr/libexec/cfa/cfa-setup %{version} || :

%files
%license COPYING
%doc README.md Documentation debian/changelog
/usr/src/cfa-%{version}
/usr/libexec/cfa
/usr/sbin/cfa-check
%{_prefix}/lib/systemd/system/cfa-*.service
%{_prefix}/lib/sysusers.d/cfa.conf
%{_prefix}/lib/udev/rules.d/60-cfa.rules
%{_mandir}/man8/cfa-*.8*

%changelog
* Fri Dec 25 2026 The cfa project <cfa@example.org> - %{version}-1
- See the changelog beside the manual.
