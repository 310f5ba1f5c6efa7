import socket

from gossipd.cluster.ports import HOST, ephemeral_range, reserve_ports


def test_reservations_are_apart_and_outside_the_ephemeral_range():
    with reserve_ports(5) as first, reserve_ports(5) as second:
        assert len({*first, *second}) == 10
        assert not any(port in ephemeral_range() for port in first + second)


def test_a_port_in_use_is_passed_over():
    with reserve_ports(1) as (port,):
        server = socket.create_server((HOST, port))
    with server, reserve_ports(3) as ports:
        assert port not in ports
