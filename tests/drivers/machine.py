"""A Linux guest under QEMU, with serial chips whose far ends are sockets of the test's.

The guest has no network. Everything here waits for an event, and only a hang runs out of patience.
"""

import base64
import json
import lzma
import os
import re
import shutil
import socket
import subprocess
import time
from pathlib import Path

PATIENCE = float(os.environ.get("PATIENCE", "120"))

# In the order in which they need each other. The 8250 driver is built into the kernel.
MODULES = ["usb-common", "usbcore", "xhci-hcd", "xhci-pci", "usbserial", "ftdi_sio"]
TRACES = ["usb_serial_handle_control", "usb_serial_set_*", "serial_update_parameters"]
USB_SOCKETS = 3


def until(what, condition):
    """Gives the condition's first true value. `what` may be a function that describes it."""
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited in vain for {what() if callable(what) else what}")
        time.sleep(0.1)
    return outcome


def make_initramfs(folder, kernel, linetap):
    root = folder / "root"
    for name in ["bin", "dev", "modules", "proc", "sys"]:
        (root / name).mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("init"), root)
    subprocess.run(["strip", "-o", root / "bin/linetap", linetap], check=True)
    for program in ["busybox", "flock"]:
        shutil.copy(shutil.which(program), root / "bin")
    needs = subprocess.check_output(["ldd", linetap, root / "bin/flock"], text=True)
    for library in set(re.findall(r"(/\S+) \(0x", needs)):
        (root / library[1:]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, root / library[1:])
    for number, name in enumerate(MODULES):
        (module,) = kernel.rglob(f"{name}.ko*")
        read = lzma.open if module.suffix == ".xz" else open
        with read(module, "rb") as file:
            (root / f"modules/{number}-{name}.ko").write_bytes(file.read())
    pack = "chmod -R a+rX . && find . | cpio --quiet -o -H newc -R 0:0 >../initramfs"
    subprocess.run(pack, shell=True, cwd=root, check=True)
    return folder / "initramfs"


class Wire:
    """The far end of a chip's receiver and transmitter."""

    def __init__(self, name):
        self.name = name
        self.near, self.far = socket.socketpair()
        self.seen = b""

    def chardev(self):
        return ["-chardev", f"socket,id={self.name},fd={self.far.fileno()}"]

    def send(self, data):
        self.near.sendall(data)

    def transmitted(self):
        """All that the chip has put on the line."""
        try:
            while data := self.near.recv(4096, socket.MSG_DONTWAIT):
                self.seen += data
        except BlockingIOError:
            pass
        return self.seen


class Machine:
    def __init__(self, folder, kernel, linetap):
        self.trace_file = folder / "trace"
        self.uart = Wire("uart")
        self.usb = {n: Wire(f"usb{n}") for n in range(1, USB_SOCKETS + 1)}
        self.plugged = set()
        self.events = []
        console, monitor = Wire("console"), Wire("monitor")
        wires = [console, monitor, self.uart, *self.usb.values()]
        (image,) = kernel.glob("boot/vmlinuz*")
        command = ["qemu-system-x86_64", "-nodefaults", "-display", "none", "-nic", "none"]
        command += ["-m", "384", "-no-reboot", "-device", "qemu-xhci", "-D", self.trace_file]
        command += ["-kernel", image, "-initrd", make_initramfs(folder, kernel, linetap)]
        # The kernel's check of its timer can fail on a busy host.
        command += ["-append", "console=ttyS0 loglevel=1 panic=-1 no_timer_check cryptomgr.notests"]
        command += ["-mon", "chardev=monitor,mode=control"]
        for wire in wires:
            command += wire.chardev()
        for wire in [console, self.uart]:
            command += ["-serial", f"chardev:{wire.name}"]
        for trace in TRACES:
            command += ["-trace", trace]
        self.qemu = subprocess.Popen(command, pass_fds=[wire.far.fileno() for wire in wires])
        for wire in wires:
            wire.far.close()
        # Booting is by far the longest step.
        console.near.settimeout(600)
        monitor.near.settimeout(600)
        self.console, self.monitor = console.near.makefile("rwb"), monitor.near.makefile("rwb")

    def await_boot(self):
        self.tell_qemu("qmp_capabilities")
        self.read_answer()

    def stop(self):
        self.qemu.kill()
        self.qemu.wait()

    def read_answer(self):
        output = ""
        while not (end := re.search(r"@@(\d+)\r?\n$", output)):
            line = self.console.readline()
            assert line, f"the guest has stopped: {output}"
            output += line.decode(errors="replace")
        return int(end[1]), output[: end.start()]

    def attempt(self, command):
        """Runs a shell command as root in the guest, and gives its status and output."""
        self.console.write(command.encode() + b"\n")
        self.console.flush()
        return self.read_answer()

    def run(self, command):
        status, output = self.attempt(command)
        assert status == 0, f"{command}: {output}"
        return output.strip()

    def start(self, command):
        """Starts a command in the background, and gives its process id."""
        return int(self.run(f"{command} & echo $!"))

    def fetch(self, path):
        return base64.b64decode(self.run(f"base64 {path}"))

    def tell_qemu(self, command, **arguments):
        self.monitor.write(json.dumps({"execute": command, "arguments": arguments}).encode())
        self.monitor.flush()
        while "return" not in (answer := json.loads(self.monitor.readline())):
            assert "error" not in answer, answer
            self.events.append(answer.get("event"))

    def trace(self):
        """What the chips have been told so far."""
        return self.trace_file.read_text()

    def port_in(self, usb_socket):
        """The device file of the adapter in a USB socket, if the guest has one."""
        links = self.run("ls -l /sys/class/tty | grep ttyUSB || true")
        found = re.search(rf"/\d-{usb_socket}/.*/(ttyUSB\d+)$", links, re.MULTILINE)
        return found and f"/dev/{found[1]}"

    def plug(self, usb_socket, serial):
        """Plugs in an FTDI adapter, and gives its device file and its wire."""
        wire = self.usb[usb_socket]
        wire.transmitted()
        wire.seen = b""
        device = {"id": f"adapter{usb_socket}", "port": str(usb_socket), "always-plugged": True}
        self.tell_qemu(
            "device_add", driver="usb-serial", chardev=wire.name, serial=serial, **device
        )
        self.plugged.add(usb_socket)
        port = until("the adapter to appear", lambda: self.port_in(usb_socket))
        until("its device file", lambda: self.attempt(f"chmod 666 {port}")[0] == 0)
        return port, wire

    def unplug(self, usb_socket):
        def is_deleted():
            self.tell_qemu("query-status")
            return "DEVICE_DELETED" in self.events

        self.events.clear()
        self.tell_qemu("device_del", id=f"adapter{usb_socket}")
        self.plugged.remove(usb_socket)
        until("QEMU to free the adapter's wire", is_deleted)
        until("the adapter to go", lambda: not self.port_in(usb_socket))
