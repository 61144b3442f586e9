"""A pymodbus master that polls through a serial server for ever, and prints what happens."""

import sys
import time

from pymodbus import FramerType, ModbusException
from pymodbus.client import ModbusTcpClient


def is_welcome(connection):
    """Reads the server's banner, which ends with an empty line. A refusal ends with a hang-up."""
    text = b""
    connection.settimeout(120)
    while not text.endswith(b"\r\n\r\n"):
        byte = connection.recv(1)
        if not byte:
            return False
        text += byte
    return True


def poll_until_dropped(client):
    assert client.connect()
    if not is_welcome(client.socket):
        print("refused", flush=True)
        return
    print("connected", flush=True)
    while True:
        print(client.read_holding_registers(100, count=2, device_id=1).registers, flush=True)
        time.sleep(0.05)


def main(port):
    while True:
        client = ModbusTcpClient(
            "127.0.0.1", port=port, framer=FramerType.RTU, timeout=120, retries=0
        )
        try:
            poll_until_dropped(client)
        except (ModbusException, OSError):
            print("dropped", flush=True)
        client.close()
        time.sleep(0.1)


if __name__ == "__main__":
    main(int(sys.argv[1]))
