#!/usr/bin/env bash
# `npm run test:vcan`: SocketCAN on Debian's kernel under QEMU, so that this computer needs no CAN and no root.
# It needs an x86-64 Debian with qemu-system-x86 and iproute2. The kernel, BusyBox and can-utils are only unpacked.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$PWD/.cache/vcan
PATH=$PATH:/usr/sbin

for tool in qemu-system-x86_64 ip tc; do
  command -v $tool > /dev/null || { echo "$tool is missing; install qemu-system-x86 and iproute2" >&2; exit 1; }
done
node -e 'require("socketcan")' 2> /dev/null || { echo "the package socketcan is not built; run npm rebuild socketcan" >&2; exit 1; }

if [[ ! -f $work/initramfs ]]; then
  rm -rf "$work"
  mkdir -p "$work"/{debs,root/{bin,dev,proc,sys,tmp,package}}
  (
    cd "$work"
    kernel=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ { print $2; exit }')
    (cd debs && apt-get download -qq "$kernel" busybox-static can-utils 2> /dev/null)
    for deb in debs/*.deb; do dpkg-deb -x "$deb" unpacked; done
    cp unpacked/boot/vmlinuz-* vmlinuz
    modules=$(find unpacked -type d -path '*lib/modules/*' -prune)
    version=$(basename "$modules")
    mkdir -p "root/lib/modules/$version"
    for part in fs/{9p,netfs,fscache} net/{9p,can,sched} drivers/{virtio,net/can}; do
      [[ ! -d $modules/kernel/$part ]] || cp -r "$modules/kernel/$part" "root/lib/modules/$version/${part//\//-}"
    done
    cp $(find unpacked -type f \( -name busybox -o -name candump -o -name cansend -o -name cangen \) -path '*bin/*') root/bin
    for program in node ip tc; do cp -L "$(command -v $program)" root/bin; done
    for program in root/bin/{node,ip,tc,candump}; do
      ldd "$program" | grep -o '/[^ ]*' | xargs cp -L --parents -t root
    done
    cat > root/init << 'END'
#!/bin/busybox sh
export PATH=/bin
busybox mount -t proc proc /proc
busybox mount -t sysfs sysfs /sys
busybox mount -t devtmpfs devtmpfs /dev
busybox depmod
for module in virtio_pci 9pnet_virtio 9p can_raw kvaser_pci; do busybox modprobe $module; done
# With echo, a frame is looped back when it leaves, as on a real controller.
busybox modprobe vcan echo=1
busybox mount -t 9p -o ro,trans=virtio,msize=262144,cache=loose package /package
cd /package && node hosttest/vcan/guest.js && echo "all passed"
busybox poweroff -f
END
    chmod +x root/init
    (cd root && find . | bin/busybox cpio -o -H newc 2> /dev/null) > initramfs.part
    mv initramfs.part initramfs
    rm -rf debs unpacked root
  )
fi

# The two Kvaser cards are QEMU's models of an SJA1000, on one bus.
timeout 1200 qemu-system-x86_64 -accel tcg -m 1024 -nodefaults -display none -serial stdio -no-reboot \
  -kernel "$work/vmlinuz" -initrd "$work/initramfs" -append "console=ttyS0 quiet panic=-1" \
  -virtfs "local,path=$PWD,mount_tag=package,security_model=none,readonly=on" \
  -object can-bus,id=bus -device kvaser_pci,canbus=bus -device kvaser_pci,canbus=bus < /dev/null | tee "$work/log"
grep -q "^all passed" "$work/log"
