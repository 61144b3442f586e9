"""The recorder on Linux's ftdi_sio and 8250 drivers. `scripts/test-drivers` runs this."""

import json
import os
import re
import subprocess
import tempfile
import threading
import unittest
from pathlib import Path

from machine import Machine, until

LINETAP = Path(os.environ["LINETAP"]).resolve()

# A Modbus poll and its reply, which holds what the kernel's error marks look like.
EXCHANGE = bytes.fromhex("01030008000245c9 010304ffff0000fa17")

guest = None


def setUpModule():
    global guest
    folder = unittest.enterModuleContext(tempfile.TemporaryDirectory())
    guest = Machine(Path(folder), Path(os.environ["KERNEL"]), LINETAP)
    unittest.addModuleCleanup(guest.stop)
    guest.await_boot()


def record_command(port, line):
    return f"linetap record {port} --line {line} --protocol modbus-rtu -o out.pcapng --overwrite"


class Recorder:
    def __init__(self, port, line="9600,8E1"):
        guest.run(": >log")
        self.process = guest.start(f"{record_command(port, line)} 2>>log")
        self.await_message("recording ")

    def log(self):
        return guest.run("cat log")

    def await_message(self, text):
        until(lambda: f"{text!r} in:\n{self.log()}", lambda: text in self.log())

    def rows(self):
        command = [LINETAP, "dissect", "-", "--protocol", "modbus-rtu", "--format", "json"]
        run = subprocess.run(
            command, input=guest.fetch("out.pcapng"), capture_output=True, check=False
        )
        return [json.loads(row) for row in run.stdout.splitlines()]

    def recorded(self):
        return bytes.fromhex("".join(row["bytes"] for row in self.rows()))

    def await_bytes(self, expected):
        until(
            lambda: f"{expected.hex()}, not {self.recorded().hex()}",
            lambda: self.recorded() == expected,
        )

    def while_stopped(self, command):
        """Runs a command that the recorder cannot see until it is over."""
        guest.run(f"kill -STOP {self.process}")
        states = f"cut -d' ' -f3 /proc/{self.process}/task/*/stat"
        until("the recorder to stop", lambda: set(guest.run(states).split()) == {"T"})
        guest.run(f"{command} && kill -CONT {self.process}")

    def stop(self):
        guest.run(f"kill {self.process}; wait {self.process}")
        return self.log()


class DriverTest(unittest.TestCase):
    def tearDown(self):
        guest.run("jobs -p >jobs; kill -KILL $(cat jobs) 2>/dev/null; wait; rm -f /run/lock/* ./*")
        for usb_socket in list(guest.plugged):
            guest.unplug(usb_socket)

    def hold(self, port, command="sleep 9999"):
        """Starts a program of root's that keeps the port open."""
        process = guest.start(f"{command} <>{port}")
        is_asleep = f"grep -q sleep /proc/{process}/comm"
        until("the holder to start", lambda: guest.attempt(is_asleep)[0] == 0)
        return process

    def release(self, process):
        guest.attempt(f"kill {process}; wait {process}")

    def assert_refused(self, port, line, reason, user="root"):
        command = f"{record_command(port, line)} --duration 10ms"
        status, output = guest.attempt(command if user == "root" else f"su {user} -c '{command}'")
        self.assertEqual(status, 2, output)
        self.assertIn(reason, output)


class OnEitherChip:
    """Tests of `self.port`, whose far end is `self.wire`."""

    def test_recording_is_exact_and_sends_nothing(self):
        before = self.wire.transmitted()
        recorder = Recorder(self.port, "19200,8E1")
        self.assertEqual(self.chip_settings(), (19200, "E", 8))
        self.assertFalse(self.has_output_high())
        self.wire.send(EXCHANGE * 3)
        recorder.await_bytes(EXCHANGE * 3)
        self.assertNotIn("another program", recorder.stop())
        self.assertEqual([row["checksum"] for row in recorder.rows()], ["ok"] * 6)
        self.assertEqual(self.wire.transmitted(), before)
        self.assertIn(b"latency_us=%d" % self.LATENCY_AT_19200, guest.fetch("out.pcapng"))
        self.assertIn(self.port, guest.run("linetap ports"))

    def test_settings_that_the_chip_cannot_make_are_refused(self):
        for line, reason in self.IMPOSSIBLE:
            with self.subTest(line):
                self.assert_refused(self.port, line, f"does not support {reason}")
        recorder = Recorder(self.port, "300,7O1")
        self.assertEqual(self.chip_settings(), (300, "O", 7))
        recorder.stop()

    def test_the_port_is_left_usable(self):
        guest.run(f"stty -F {self.port} 2400 raw -echo")
        before = guest.run(f"stty -g -F {self.port}")
        Recorder(self.port).stop()
        self.assertEqual(guest.run(f"stty -g -F {self.port}"), before)

    def test_bytes_that_another_program_sends_are_counted(self):
        before = self.wire.transmitted()
        recorder = Recorder(self.port)
        recorder.while_stopped(f"printf 'AT\\r' >{self.port}")
        until("the bytes on the wire", lambda: self.wire.transmitted() == before + b"AT\r")
        recorder.await_message("has transmitted 3 bytes since the tap began")
        recorder.await_message("another program raised RTS and DTR")
        self.assertFalse(self.has_output_high())

    def test_changed_settings_are_set_again(self):
        recorder = Recorder(self.port)
        recorder.while_stopped(f"stty -F {self.port} 38400 raw -parenb")
        recorder.await_message("another program changed the settings")
        self.assertEqual(self.chip_settings(), (9600, "E", 8))
        self.wire.send(EXCHANGE)
        recorder.await_bytes(EXCHANGE)
        self.assertIn("data-lost", recorder.rows()[0]["anomalies"])

    def test_an_echo_is_reported_with_its_count(self):
        guest.run(f"stty -F {self.port} sane")
        holder = self.hold(self.port)
        before = self.wire.transmitted()
        self.wire.send(b"hello")
        until("the echo", lambda: self.wire.transmitted() == before + b"hello")
        self.release(holder)
        count = len(self.wire.transmitted())
        Recorder(self.port).await_message(f"echo on, and has transmitted {count} bytes")


class Ftdi(OnEitherChip, DriverTest):
    LATENCY_AT_19200 = 1000
    IMPOSSIBLE = (("150,8N1", "150 baud"), ("300,5N1", "the char"), ("300,6N1", "the char"))

    def setUp(self):
        self.port, self.wire = guest.plug(1, "FIRST")

    def chip_settings(self):
        baud = re.findall(r"usb_serial_set_baud .* rate (\d+)", guest.trace())[-1]
        parity, bits = re.findall(r"parity (\w), data bits (\d)", guest.trace())[-1]
        # The chip's rate is within a fraction of a percent of the one that was asked for.
        return round(int(baud), -2), parity, int(bits)

    def modem_requests(self):
        """The high byte of each says which lines are meant, and the low byte gives their levels."""
        return [int(it, 16) for it in re.findall(r"control 0x4001, value (\w+)", guest.trace())]

    def has_output_high(self):
        levels = 0
        for request in self.modem_requests():
            levels = levels & ~(request >> 8) | request & request >> 8
        return levels != 0

    def assert_left_alone(self, holder_name):
        """Has an ordinary user, who cannot see root's open files, try to record."""
        before = len(self.modem_requests())
        self.assert_refused(self.port, "9600,8E1", f"is busy: {holder_name}", user="visitor")
        self.assertEqual(self.modem_requests()[before:], [])

    def test_a_port_that_is_locked_with_flock_is_not_opened(self):
        self.hold(self.port, f"flock --no-fork {self.port} sleep 9999")
        self.assert_left_alone("sleep")

    def test_a_lock_file_is_respected_until_its_program_ends(self):
        holder = self.hold(self.port)
        guest.run(f"printf '%10d\\n' {holder} >/run/lock/LCK..{Path(self.port).name}")
        self.assert_left_alone(f"sleep (process {holder}), which made /run/lock/LCK..")
        self.release(holder)
        Recorder(self.port).stop()

    def test_a_program_that_takes_the_port_is_waited_for(self):
        recorder = Recorder(self.port)
        holder = self.hold(self.port)
        recorder.await_message(f"(process {holder}) has opened it")
        self.assertTrue(self.has_output_high())
        self.release(holder)
        recorder.await_message("is back")
        self.assertFalse(self.has_output_high())

    def test_all_that_is_echoed_while_a_busy_line_is_opened_is_reported(self):
        is_open = threading.Event()

        def chatter():
            while not is_open.wait(0.005):
                self.wire.send(b"U")

        threading.Thread(target=chatter, daemon=True).start()
        self.addCleanup(is_open.set)
        recorder = Recorder(self.port)
        is_open.set()
        self.wire.send(b"!")
        until("the line to be drained", lambda: recorder.recorded().endswith(b"!"))
        reported = re.search(r"has transmitted ([\d,]+) byte", recorder.stop())
        count = int(reported[1].replace(",", "")) if reported else 0
        self.assertEqual(count, len(self.wire.transmitted()))


class Uart(OnEitherChip, DriverTest):
    # Four characters of eleven bits.
    LATENCY_AT_19200 = 2291
    IMPOSSIBLE = (("76800,8N1", "76800 baud"), ("45450,8N1", "45450"), ("187500,8N1", "187500"))

    def setUp(self):
        self.port, self.wire = "/dev/ttyS1", guest.uart

    def chip_settings(self):
        pattern = r"baudrate=(\d+) parity='(\w)' data=(\d)"
        baud, parity, bits = re.findall(pattern, guest.trace())[-1]
        return int(baud), parity, int(bits)

    def has_output_high(self):
        return bool(re.search("RTS|DTR", guest.run("grep ^1: /proc/tty/driver/serial")))


class Unplugging(DriverTest):
    def start_recording(self, serial):
        """Records an exchange on an adapter in socket 1."""
        port, wire = guest.plug(1, serial)
        recorder = Recorder(port)
        wire.send(EXCHANGE)
        recorder.await_bytes(EXCHANGE)
        return port, recorder

    def assert_resumes(self, recorder, wire, stranger):
        recorder.await_message("is back")
        wire.send(EXCHANGE)
        recorder.await_bytes(EXCHANGE * 2)
        self.assertIn("1 gap", recorder.stop())
        # Had it been opened, it would have lost its echo.
        holder = self.hold(guest.port_in(2))
        stranger.send(b"?")
        until("the other adapter to echo", lambda: b"?" in stranger.transmitted())
        self.release(holder)

    def test_an_adapter_is_found_in_another_socket_though_a_stranger_has_its_name(self):
        port, recorder = self.start_recording("FIRST")
        guest.unplug(1)
        recorder.await_message("is lost")
        strangers_port, stranger = guest.plug(2, "SECOND")
        self.assertEqual(strangers_port, port)
        _, wire = guest.plug(3, "FIRST")
        self.assert_resumes(recorder, wire, stranger)

    def test_an_adapter_with_the_same_serial_number_is_not_taken_for_it(self):
        _, recorder = self.start_recording("SAME")
        _, twin = guest.plug(2, "SAME")
        guest.unplug(1)
        recorder.await_message("is lost")
        _, wire = guest.plug(1, "SAME")
        self.assert_resumes(recorder, wire, twin)


if __name__ == "__main__":
    unittest.main()
