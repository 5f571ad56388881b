import contextlib
import socket

import pytest
from paho.mqtt import client as paho

from service.config.connections import MqttSettings
from service.mqtt.buffered import BufferedClient
from service.mqtt.connection import BrokerError, Connection, Login

CONNACK = b"\x20\x02\x00\x00"


@pytest.fixture
def ends(monkeypatch):
    """An open connection, and the socket of a broker that the test plays."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        ours = socket.create_connection(server.getsockname())
        ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        broker, _ = server.accept()
    monkeypatch.setattr(socket, "create_connection", lambda *_, **__: ours)
    with ours, broker:
        broker.sendall(CONNACK)
        connection = Connection(Login(MqttSettings(), "test"), version_5=False)
        connection.open()
        broker.recv(1000)
        broker.setblocking(False)
        yield connection, broker


def test_messages_that_came_in_one_piece_are_read_without_waiting_for_more(ends):
    connection, broker = ends
    payloads = []
    connection.on_message = lambda _, payload, *__: payloads.append(int(payload))
    broker.sendall(b"".join(b"\x30\x07\x00\x01t%04d" % number for number in range(1200)))
    while not payloads:
        connection.exchange(1)
    for _ in range(2):
        connection.exchange(0)
    assert payloads == list(range(1200))


@pytest.mark.parametrize(
    ("protocol", "properties"),
    [(paho.MQTTv311, b""), (paho.MQTTv5, b"\x00"), (paho.MQTTv5, b"\x05\x02\x00\x00\x00\x09")],
    ids=["3.1.1", "5", "5 with an expiry"],
)
@pytest.mark.parametrize("flags", [0b0000, 0b0001, 0b0010, 0b1011])
@pytest.mark.parametrize("payload", [b"", b"\x00\x0121.5"])
def test_a_message_is_unpacked_as_paho_does_it(protocol, properties, flags, payload):
    topic, message_id = "hall/Lüfter".encode(), b"\x81\x02" * bool(flags & 2)
    packet = len(topic).to_bytes(2) + topic + message_id + properties + payload
    heard = []
    options = {"protocol": protocol, "manual_ack": True}
    client = BufferedClient(lambda *m: heard.append(m), paho.CallbackAPIVersion.VERSION2, **options)
    client._in_packet.update(command=0x30 | flags, packet=bytearray(packet))
    client._handle_publish()
    paho.Client._handle_publish(client)
    assert heard == 2 * [(topic, payload, bool(flags & 1), int.from_bytes(message_id))]


def test_a_full_socket_loses_and_reorders_nothing(ends):
    connection, broker = ends
    expected, received = b"", b""
    for number in range(20):
        payload = bytes([number]) * 16_380
        connection.publish("t", payload, qos=0)
        expected += b"\x30\xff\x7f\x00\x01t" + payload
        connection.exchange(0)
    for _ in range(5000):
        connection.exchange(0.001)
        with contextlib.suppress(BlockingIOError):
            received += broker.recv(1 << 20)
        if len(received) >= len(expected):
            break
    assert received == expected


def test_writing_to_a_broker_that_has_gone_ends_the_connection(ends):
    connection, broker = ends
    broker.close()

    def keep_writing():
        for _ in range(1000):
            connection.acknowledge(1)
            connection.exchange(0.001, may_read=lambda: False)

    with pytest.raises(BrokerError, match="lost"):
        keep_writing()
