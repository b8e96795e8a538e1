# SPDX-License-Identifier: GPL-2.0
"""What each kind of installation runs, with the real DKMS in the Debian guest's root."""

import re
import subprocess

import pytest
from booting import RELEASES, VERSION, WITHOUT_HEADERS

from rig.tools import RIG, TOP, need, unpack

CONFIGURATION = "/usr/src/linux-headers-*/include/config/auto.conf"
# Few subsystems make a short build.
TRIM = ("sed -i -E '/^CONFIG_(TTY|SERIAL_DEV_BUS|I2C|NLS|INPUT|HWMON|GPIOLIB|LEDS_CLASS|"
        f"BACKLIGHT_CLASS_DEVICE|WATCHDOG_CORE|NVMEM|PWM|W1)=/d' {CONFIGURATION}\n")
FEW = {"6.1": {"cfa_core", "cfa_atx"}}
HEADERS_NAMED = "Install the package linux-headers-6.9.9-amd64,"
# `running RELEASE` makes that the running kernel, for the rest of one command.
RUNNING = r"""running() {
    mkdir -p /run/now; PATH=/run/now:$PATH
    printf '#!/bin/sh\n[ "$1" = -r ] && echo %s || /bin/uname "$@"' $1 >/run/now/uname
    chmod +x /run/now/uname
}
"""
# `core VERSION` installs a cfa_core that is enough for modinfo and for an initramfs.
CORE = RUNNING + r"""release=$(ls /lib/modules); running $release
core() {
    mkdir -p /lib/modules/$release/updates/dkms
    echo "char v[] __attribute__((section(\".modinfo\"))) = \"version=$1\";" |
        gcc-12 -xc -c -o /lib/modules/$release/updates/dkms/cfa_core.ko -
    depmod $release
}
"""


def output(*command):
    return subprocess.run(command, cwd=TOP, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize("command", ["make -C /mnt install", "dpkg -i /tmp/package.deb"])
def test_a_kernel_that_will_not_do_is_explained_to_whoever_installs(new_root, package, command):
    root = new_root()
    root.put(package, "/tmp/package.deb")
    said = root.run(f"""sed -i /^CONFIG_MFD_CORE=/d {CONFIGURATION}
        mkdir /run/now; PATH=/run/now:$PATH
        printf '#!/bin/sh\\n[ "$1" = -r ] && ls /lib/modules || /bin/uname "$@"' >/run/now/uname
        chmod +x /run/now/uname
        ! {command}""")
    assert "\ncfa needs a kernel with CONFIG_MFD_CORE, and this one was built without.\n" in said
    assert "dkms autoinstall" not in said


@pytest.fixture(scope="module", params=["bookworm", "trixie"])
def with_dkms(request, new_root, tmp_path_factory):
    """A root with that release's DKMS, which knows of the source and has built nothing."""
    root = new_root()
    if request.param != "bookworm":
        work = tmp_path_factory.mktemp("dkms")
        output("bash", "-c", f". {RIG}/common.sh; other_apt {work}/apt amd64 {request.param}; "
               f"cd {work}; apt-get -qq download dkms", RIG / "common.sh")
        root.put(*work.glob("dkms_*.deb"), "/tmp/dkms.deb")
        root.run("dpkg-deb --fsys-tarfile /tmp/dkms.deb | tar -x --keep-directory-symlink -C /")
    root.run(f"""mkdir /usr/src/cfa-{VERSION}
        cp -r /mnt/{{Kbuild,dkms.conf,drivers,include}} /usr/src/cfa-{VERSION}
        dkms add cfa/{VERSION}; ln -s /lib/modules/*/build /tmp/headers""")
    return root


def another_kernel(release, lacks):
    return f"""mkdir /lib/modules/{release}; cp -a /tmp/headers/ /usr/src/{release}
        ln -s /usr/src/{release} /lib/modules/{release}/build
        sed -i /^CONFIG_{lacks}=/d /usr/src/{release}/{{.config,include/config/auto.conf}}
        """


@pytest.mark.parametrize("release, lacks, reason", [
    ("4.19.0-1-amd64", None, "Linux 5.10 or later, and this is 4.19"),
    ("5.9.0-1-amd64", None, "Linux 5.10 or later, and this is 5.9"),
    ("6.1.0-1-amd64", "MFD_CORE", "a kernel with CONFIG_MFD_CORE,"),
    ("6.1.0-2-amd64", "CRC_CCITT", "a kernel with CONFIG_CRC_CCITT,")])
def test_dkms_skips_a_kernel_that_will_not_do_and_says_why(with_dkms, release, lacks, reason):
    said = with_dkms.run(another_kernel(release, lacks) + f"""
        # Nothing is to be compiled.
        echo 'MAKE[0]=false' >/etc/dkms/cfa.conf
        dkms autoinstall -k {release}; /etc/kernel/postinst.d/dkms {release}""")
    assert said.count(f"cfa needs {reason}") >= 2 and "Error" not in said
    assert release not in with_dkms.run("dkms status")


def test_dkms_tells_kernels_apart_when_it_has_built_for_one(with_dkms):
    """Debian 12's reads dkms.conf for the kernels that have the modules, not for the new one."""
    said = with_dkms.run(another_kernel("5.10.0-1-amd64", None)
                         + another_kernel("6.1.0-3-amd64", "MFD_CORE")
                         + another_kernel("6.1.0-4-amd64", None) + """
        # One empty module stands in for ours.
        gcc-12 -xc -c -o /tmp/cfa_core.ko /dev/null
        echo 'MAKE[0]="cp /tmp/cfa_core.ko drivers/mfd"
            BUILT_MODULE_NAME=(cfa_core) BUILT_MODULE_LOCATION=(drivers/mfd)
            DEST_MODULE_LOCATION=(/updates/dkms)' | tee -a /usr/src/cfa-*/dkms.conf
        rm -f /etc/dkms/cfa.conf
        for release in 5.10.0-1 6.1.0-3 6.1.0-4; do dkms autoinstall -k $release-amd64; done""")
    assert "cfa needs a kernel with CONFIG_MFD_CORE," in said
    assert re.findall(r", (\S+)-amd64, .*: installed", with_dkms.run("dkms status")) \
        == ["5.10.0-1", "6.1.0-4"]


DRACUT = "dracut --force {0}.new $release && mv {0}.new {0}"


def use_dracut(root, tmp_path):
    unpack(tmp_path / "dracut", "dracut-core")
    output("tar", "-C", tmp_path / "dracut", "-cf", tmp_path / "dracut.tar", ".")
    root.put(tmp_path / "dracut.tar", "/tmp/dracut.tar")
    root.run("""tar -xf /tmp/dracut.tar --keep-directory-symlink -C /
        rm /usr/sbin/update-initramfs /usr/bin/lsinitramfs /boot/initrd.img-*
        echo 'dracutmodules+=" base "; add_drivers+=" cfa_core "' >/etc/dracut.conf""")


@pytest.mark.parametrize("image, command", [
    ("/boot/initrd.img-$release", "update-initramfs -u -k $release"),
    ("/boot/initrd.img-$release", DRACUT), ("/boot/initramfs-$release.img", DRACUT)],
    ids=["initramfs-tools", "dracut on Debian", "dracut on Fedora"])
def test_an_old_core_in_the_initramfs_is_recognised_and_replaced(new_root, tmp_path, image,
                                                                 command):
    root, command = new_root(), command.format(image)
    if "dracut" in command:
        use_dracut(root, tmp_path)
        version = f"lsinitrd {image} -f usr/lib/modules/$release/updates/dkms/cfa_core.ko"
    else:
        # An image without our modules is left alone.
        root.run(CORE + f"""core 0.1.0; /mnt/tools/cfa-setup
            test {image} -ot /lib/modules/$release/updates/dkms/cfa_core.ko
            echo cfa_core >>/etc/initramfs-tools/modules""")
        version = f"unmkinitramfs {image} /tmp/image; find /tmp/image -name cfa_core.ko | xargs cat"

    said = root.run(CORE + f"""core 0.1.0; {command}; core {VERSION}
        mkdir -p /sys/module/cfa_core; echo 0.1.0 >/sys/module/cfa_core/version
        ! /mnt/tools/cfa-modules""")
    assert root.run(CORE + f'echo "    {command}"') in said
    assert "take over when you reboot" not in said

    said = root.run(CORE + "/mnt/tools/cfa-setup")
    assert "take over when you reboot" in said
    assert root.run(CORE + version + " | grep -ao 'version=[0-9.]*'") == f"version={VERSION}\n"


def test_an_initramfs_is_kept_if_boot_has_no_room_for_the_new_one(new_root, tmp_path):
    root, image = new_root(), "/boot/initramfs-$release.img"
    use_dracut(root, tmp_path)
    said = root.run(CORE + f"""core 0.1.0; dracut /tmp/old.img $release
        mount -t tmpfs -o size=$(stat -c %s /tmp/old.img) none /boot; cp /tmp/old.img {image}
        head -c 1M /dev/urandom >/opt/more; echo 'install_items+=" /opt/more "' >>/etc/dracut.conf
        core {VERSION}; /mnt/tools/cfa-setup; cmp /tmp/old.img /boot/*""")
    assert "That has not replaced them." in said


@pytest.mark.parametrize("old", RELEASES)
def test_make_install_replaces_an_earlier_release(new_root, tmp_path, old):
    output("git", "archive", "-o", tmp_path / "old.tar", RELEASES[old])
    root = new_root()
    root.put(tmp_path / "old.tar", "/tmp/old.tar")
    root.run(TRIM + """mkdir /tmp/old; tar -xf /tmp/old.tar -C /tmp/old; make -C /tmp/old install
        systemctl enable cfa-attach@ttyS1; useradd -G cfa writer
        echo cfa_core >>/etc/initramfs-tools/modules; update-initramfs -u
        make -C /mnt install""")
    assert root.run("unmkinitramfs /boot/initrd.img-* /tmp/image; modinfo -F version "
                    "$(find /tmp/image -name 'cfa_core.ko*')").split() == [VERSION]
    assert root.modules() == FEW
    assert root.run("modinfo -F version /lib/modules/*/updates/dkms/cfa_*").split() == [VERSION] * 2
    assert old not in root.run("dkms status; ls /usr/src")
    assert root.run("systemctl is-enabled cfa-attach@ttyS1; id -Gn writer").split() \
        == ["enabled", "writer", "cfa"]


def test_the_advice_for_missing_headers_gives_the_running_kernel_its_drivers(new_root):
    root, running = new_root(), RUNNING + "release=$(ls /lib/modules); running $release\n"
    said = root.run(running + TRIM + "mv /lib/modules/$release/build /tmp; make -C /mnt install")
    advice, = re.findall("since its headers are missing.\n.*then run:\n(.*)", said)
    said = root.run(running + f"mv /tmp/build /lib/modules/$release; {advice}")
    assert root.modules() == FEW and "has no cfa drivers" not in said


def test_make_install_without_the_c_librarys_headers_leaves_out_only_the_status_pages(new_root):
    root = new_root()
    said = root.run(TRIM + "rm -rf /usr/include; make -C /mnt install")
    assert "cfa-status could not be compiled, and is left out." in said
    assert root.modules() == FEW
    root.run("test -x /usr/sbin/cfa-apply -a ! -e /usr/bin/cfa-status")


@pytest.mark.parametrize("command", ["make -C /mnt install", "dpkg -i /tmp/package.deb"])
def test_an_upgrade_keeps_the_owners_settings(new_root, package, command):
    root = new_root()
    root.put(package, "/tmp/package.deb")
    root.run(TRIM + command)
    assert root.run("cat /etc/cfa.conf") == (TOP / "tools/cfa.conf").read_text()
    root.run(f"echo '[mine]' >/etc/cfa.conf; {command}")
    assert root.run("cat /etc/cfa.conf") == "[mine]\n"


def test_the_rpms_scripts_and_archs_hook_do_their_work(new_root, tmp_path):
    need("rpm", "libarchive-tools")
    output("make", "rpm", f"OUT={tmp_path}")
    rpm, = tmp_path.glob("cfa-dkms-*.rpm")
    post, posttrans, preun = (output("rpm", "-qp", "--qf", f"%{{{tag}}}\n", rpm)
                              for tag in ("POSTIN", "POSTTRANS", "PREUN"))
    hook = re.search("^Exec = (.*)", (TOP / "packaging/cfa-dkms.hook").read_text(), re.M)[1]
    output("bsdtar", "-cf", tmp_path / "files.tar", f"@{rpm}")
    root = new_root()
    root.put(tmp_path / "files.tar", "/tmp/files.tar")
    root.run(TRIM + "tar -xf /tmp/files.tar -C /")

    assert HEADERS_NAMED in root.run(WITHOUT_HEADERS + post + posttrans)
    assert root.modules() == FEW and root.run("getent group cfa")
    assert HEADERS_NAMED in root.run(WITHOUT_HEADERS + hook)
    root.run(preun)
    assert root.run("dkms status; find /lib/modules -name 'cfa_*'") == ""
