#!/bin/sh
# Runs a static linux/amd64 test binary on an emulated Skylake-X, which has AVX-512.
#
#	emulate.sh VMLINUZ BINARY [test flags]
#
# Needs Debian's bochs, bochs-term, bochsbios, vgabios, isolinux, syslinux-common, genisoimage,
# busybox-static and cpio, and the vmlinuz of a linux-image package.
# Build the binary with -tags math_big_pure_go: under Bochs 2.7, math/big's assembly gives wrong
# reference values.
set -eu
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
mkdir "$dir/root" "$dir/iso"
cp "$1" "$dir/iso/vmlinuz"
cp "$2" "$dir/root/test"
shift 2
cd "$dir"

cp /bin/busybox root/
cat >root/init <<END
#!/busybox sh
set -f
/test $(printf "'%s' " "$@")
echo "exit status \$?"
/busybox sleep 2
END
chmod +x root/init
(cd root && find . | cpio --quiet -o -H newc) >iso/initrd

# Linux turns AVX off when it sees the sizes that Bochs 2.7 reports for compacted XSAVE areas.
cp /usr/lib/ISOLINUX/isolinux.bin /usr/lib/syslinux/modules/bios/ldlinux.c32 iso/
echo 'default vmlinuz initrd=initrd console=ttyS0,115200 quiet mitigations=off clearcpuid=xsaves,xsavec,pku cryptomgr.notests panic=-1 reboot=t' >iso/isolinux.cfg
genisoimage -quiet -o boot.iso -b isolinux.bin -no-emul-boot -boot-load-size 4 -boot-info-table iso

cat >bochsrc <<END
cpu: model=corei7_skylake_x, ips=200000000, reset_on_triple_fault=0
megs: 512
ata0-master: type=cdrom, path=boot.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=serial
display_library: term
sound: driver=dummy
speaker: enabled=0
log: log
panic: action=fatal
END
echo continue >commands
TERM=vt100 bochs -q -f bochsrc -rc commands </dev/null >screen 2>&1 || true
sed '/^exit status/q' serial
grep -q '^exit status 0' serial
