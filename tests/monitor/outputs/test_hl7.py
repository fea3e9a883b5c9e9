import socket
from contextlib import closing, contextmanager

import hl7

from drivers.hl7 import mllp
from monitor.alarms.types import Alarm, AlarmKind, Priority
from monitor.live.connections import open_output
from monitor.reading import Reading
from tests.drivers.rig import TIMEOUT_S, wait_for

GOOD = Reading(1, index=44.96, status="ok", sqi=97, bsr=0)


@contextmanager
def receiving(options=""):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(TIMEOUT_S)
        with closing(open_output(f"hl7://127.0.0.1:{server.getsockname()[1]}{options}")) as sink:
            yield sink, server


def messages(connection, count):
    frames, received = mllp.Deframer(), []
    connection.settimeout(TIMEOUT_S)
    while len(received) < count:
        received += map(hl7.parse, frames.feed(connection.recv(65536)))
    return received


def rows(message):
    """By code: the value, the flags and the status."""
    return {
        str(row[3][0][0]): (message.unescape(str(row[5])), str(row[8]), str(row[11]))
        for row in message.segments("OBX")
    }


def test_readings_go_out_as_oru_and_a_withheld_index_as_no_value():
    alarm = Alarm(AlarmKind.NO_SIGNAL, Priority.MEDIUM, 0, "a|b^c\rOBX|9")
    with receiving("?bed=OR^^3") as (sink, server), server.accept()[0] as connection:
        sink.publish(GOOD, [])
        sink.publish(Reading(2, status="flat line", simulated=True), [alarm])
        sink.publish(Reading(3, index=50, status="held: cautery"), [])
        good, withheld, held = messages(connection, 3)
    assert str(good.segment("MSH")[9]) == "ORU^R01^ORU_R01"
    assert (str(good.segment("PV1")[3]), str(good.segment("PID")[3])) == ("OR^^3", "")
    assert rows(good)["INDEX"] == ("45", "", "R")
    assert rows(good)["BSR"] == ("0", "", "R")
    assert rows(held)["INDEX"] == ("50", "QUES", "R")
    assert rows(withheld)["INDEX"] == ("", "DEMO", "X")
    assert rows(withheld)["STATUS"][0] == "flat line"
    assert rows(withheld)["ALARM"][0] == "No signal: a|b^c OBX|9 (medium)"
    assert (withheld["MSH.11"], rows(withheld)["SOURCE"][0]) == ("T", "SIMULATED")


def test_the_loss_of_the_index_does_not_wait_for_the_interval():
    with receiving("?interval=60") as (sink, server), server.accept()[0] as connection:
        for reading in (GOOD, GOOD, GOOD, Reading(4, status="no signal")):
            sink.publish(reading, [])
        assert [rows(message)["INDEX"][2] for message in messages(connection, 2)] == ["R", "X"]


def test_a_receiver_that_reads_nothing_is_reported_and_replaced():
    with receiving() as (sink, server), server.accept()[0]:

        def flood():
            for _ in range(50):
                sink.publish(GOOD, [])
            return sink.problem

        assert "cannot be reached" in wait_for(flood)
        with server.accept()[0] as connection:
            sink.publish(GOOD, [])
            assert messages(connection, 1)


def test_a_rejection_and_an_absent_receiver_are_reported():
    with receiving() as (sink, server):
        with server.accept()[0] as connection:
            connection.sendall(mllp.frame("MSH|^~\\&|||||||ACK|1|P|2.6\rMSA|AR|1\r"))
            assert "rejects" in wait_for(lambda: sink.problem)
            server.close()
        wait_for(lambda: "cannot be reached" in (sink.problem or ""))
