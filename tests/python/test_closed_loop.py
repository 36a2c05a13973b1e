"""A pyzmq peer on loopback ports of its own steers a run, which must equal the run from files."""

import signal
import socket

import h5py
import numpy as np
import pytest
import zmq
from harness import (
    BEGIN,
    COLUMNS,
    CONFIGURATION,
    COUNT,
    FIRST_COLUMN,
    FIRST_ROW,
    ROWS,
    TIMEOUT_S,
    differences,
)
from numpy.testing import assert_array_equal

TCP = "ControlTcpConnection/"
CYCLE_S, CCD_4_SHIFT_S, CCD_4_ORIENTATION_DEG = 25, 18.75, 90
WINDOWS = [(ROWS, COLUMNS, FIRST_ROW, FIRST_COLUMN), (9, 7, FIRST_ROW + 5, FIRST_COLUMN + 9)]


def jitter(first, end):
    """The samples at 8 Hz that exposures `first` to `end` need, and none that a later one needs."""
    steps = range(
        0 if first == 0 else int(8 * (CCD_4_SHIFT_S + CYCLE_S * first)),
        int(8 * (CCD_4_SHIFT_S + CYCLE_S * end)),
    )
    return [f"{n / 8} {2 * np.sin(n / 50):.5f}, {n / 400} {np.cos(n / 9):.5f}" for n in steps]


class Peer:
    """Binds all three links, so that no run is left with a default address."""

    def __init__(self, context):
        self.jitter, self.windows, self.imagettes = sockets = [
            context.socket(kind) for kind in (zmq.XPUB, zmq.ROUTER, zmq.ROUTER)
        ]
        self.keys = {"Platform/JitterSource": "FromNetwork", f"{TCP}SendImagettesToClients": "yes"}
        names = ["JitterServer", "WindowPositionServer", "ImagetteClient"]
        for name, link in zip(names, sockets, strict=True):
            link.rcvtimeo, link.sndhwm = 60_000, 0
            link.bind("tcp://127.0.0.1:*")
            self.keys[f"{TCP}{name}Address"] = link.last_endpoint.decode()
        self.children = []

    def start(self, folder, keys=None):
        """Returns once the run has subscribed."""
        child = folder.start("run", "in.yaml", "-o", "loop.hdf5", keys=self.keys | (keys or {}))
        self.children.append(child)
        assert self.jitter.recv() == b"\x01"
        return child

    def send(self, messages):
        for message in messages:
            self.jitter.send_string(message)

    def imagette(self):
        identity, text = self.imagettes.recv_multipart()
        assert identity == str(self.children[-1].pid).encode() and text.endswith(b" ")
        number, rows, columns, *pixels = map(int, text.split())
        return number, np.reshape(pixels, (rows, columns))


@pytest.fixture
def peer():
    context = zmq.Context()
    peer = Peer(context)
    yield peer
    for child in peer.children:
        child.kill()
        print(*child.communicate())
    context.destroy(linger=0)


def ends(child, status):
    _, printed = child.communicate(timeout=TIMEOUT_S)
    assert child.returncode == status, printed
    return printed


def images(path):
    with h5py.File(path) as file:
        return file["Images/subfield"][:]


def from_files(folder, name, lines, keys=None):
    (folder / "sent.txt").write_text("\n".join(lines).replace(",", ""))
    files = {"Platform/JitterSource": "FromFile", "Platform/JitterFileName": "sent.txt"}
    return images(folder.run(name, files | {"Platocam/SurveyInterval": 1} | (keys or {})))


def test_jitter_and_windows_give_the_imagettes_of_runs_from_files(folder, peer):
    child = peer.start(folder, {f"{TCP}GetWindowPositionsFromServer": "yes", "SubField/NumRows": 3})
    identity, exposure_s = peer.windows.recv_multipart()
    assert (int(identity), float(exposure_s)) == (child.pid, pytest.approx(20.973, abs=1e-3))
    received = []
    for number in range(6):
        if number in (0, 3):
            window = " ".join(map(str, (*WINDOWS[number // 3], CCD_4_ORIENTATION_DEG)))
            peer.windows.send_multipart([identity, window.encode()])
        peer.send(jitter(number, number + 1))
        received.append(peer.imagette())
    ends(child, 0)
    assert [number for number, _ in received] == list(range(6))
    # The two links race, so the second window may come an exposure late.
    moved = next(number for number, image in received if image.shape == WINDOWS[1][:2])
    assert moved in (3, 4)
    stints = zip(
        WINDOWS, [range(moved), range(moved, 6)], ["loop", f"loop_from{moved}"], strict=True
    )
    for window, numbers, name in stints:
        names = ["NumRows", "NumColumns", "ZeroPointRow", "ZeroPointColumn"]
        keys = {f"SubField/{key}": value for key, value in zip(names, window, strict=True)}
        expected = from_files(folder, f"{name}_files.hdf5", jitter(0, 7), keys)[numbers]
        assert_array_equal([received[number][1] for number in numbers], expected)
        assert_array_equal(images(folder / f"{name}.hdf5"), expected)
    folder.call("run", "loop.hdf5", "-o", "again.hdf5")
    assert differences(folder / "loop.hdf5", folder / "again.hdf5") == []


def test_a_series_starts_from_zeros_and_an_empty_message_ends_it(folder, peer):
    child = peer.start(folder, {BEGIN: 1, COUNT: 3})
    peer.send(["70 14 -7 0", ""])
    received = [peer.imagette()[1] for _ in range(3)]
    ends(child, 0)
    lines = ["0 0 0 0", "0.125 0.025 -0.0125 0", "70 14 -7 0", "70.000001 0 0 0", "200 0 0 0"]
    assert_array_equal(received, from_files(folder, "files.hdf5", lines, {BEGIN: 1, COUNT: 3}))


END = "Platocam/ClosedLoop/End"
# This block marks a file as one of PlatoSim's own.
MARK = "CameraGroups: {TiltAngle: [9.2, 9.2, 9.2, 9.2, 0]}"


@pytest.mark.parametrize(
    ("is_complete", "keys", "last_s", "expected"),
    [
        (True, {COUNT: 2}, 143.75, 5),
        (True, {COUNT: 50}, 68.625, 2),
        (True, {COUNT: 50}, 75, 3),
        (True, {COUNT: 4, END: "NumExposures"}, 68.625, 4),
        (False, {COUNT: 4}, 68.625, 4),
        (False, {COUNT: 1, BEGIN: 1, END: "EmptyMessage"}, 93.625, 2),
    ],
)
def test_a_complete_file_runs_until_the_empty_message(
    folder, peer, is_complete, keys, last_s, expected
):
    """Exposure n starts at 18.75 + 25 n s, and is made if the series goes on beyond that."""
    (folder / "in.yaml").write_text(CONFIGURATION + (MARK if is_complete else ""))
    child = peer.start(
        folder, keys | {"Platform/UseJitter": "yes", "CCD/IncludeQuantisation": "yes"}
    )
    peer.send([*jitter(0, 6)[: int(8 * last_s) + 1], ""])
    numbers, received = zip(*(peer.imagette() for _ in range(expected)), strict=True)
    ends(child, 0)
    assert numbers == tuple(keys.get(BEGIN, 0) + np.arange(expected))
    assert_array_equal(images(folder / "loop.hdf5"), received)


def test_a_series_that_ends_before_the_first_exposure_is_an_error(folder, peer):
    before = folder.names()
    child = peer.start(folder, {END: "EmptyMessage"})
    peer.send(["1 0 0 0", ""])
    assert "ended before the first exposure" in ends(child, 1)
    assert folder.names() == before


def test_the_fifth_number_turns_a_custom_ccd_and_an_empty_window_is_ignored(folder, peer):
    """A custom CCD with CCD 4's offsets sees our stars only when it is turned as that is."""
    custom = {"CCD/Position": "Custom", "CCD/OriginOffsetX": -1.3, "CCD/OriginOffsetY": 82.48}
    custom |= {"CCD/TimeShift": CCD_4_SHIFT_S, "Photometry/IncludePhotometry": "no"}
    child = peer.start(folder, custom | {f"{TCP}GetWindowPositionsFromServer": "yes"})
    identity, _ = peer.windows.recv_multipart()
    window = " ".join(map(str, WINDOWS[0]))
    # One is taken before each exposure, and all are on their way before the first.
    for text in (f"{window} {CCD_4_ORIENTATION_DEG}", "", f"{window} 90.03"):
        peer.windows.send_multipart([identity, text.encode()])
    received = []
    for number in range(6):
        peer.send(jitter(number, number + 1))
        received.append(peer.imagette()[1])
    ends(child, 0)
    turned = len(images(folder / "loop.hdf5"))
    assert turned in (2, 3)
    for name, degrees, part in [
        ("loop", 90, np.s_[:turned]),
        (f"loop_from{turned}", 90.03, np.s_[turned:]),
    ]:
        keys = custom | {"CCD/Orientation": degrees}
        expected = from_files(folder, f"{name}_files.hdf5", jitter(0, 7), keys)[part]
        assert_array_equal(received[part], expected)
        assert_array_equal(images(folder / f"{name}.hdf5"), expected)
    assert np.unravel_index(np.argmax(np.median(received[:turned], 0)), (ROWS, COLUMNS)) == (9, 12)


def test_the_imagettes_socket_may_be_bound_after_the_handshake(folder, peer):
    # The port stays ours, and refuses connections until it is listened on.
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        keys = {f"{TCP}GetWindowPositionsFromServer": "yes", f"{TCP}ImagetteClientAddress": address}
        child = peer.start(folder, keys | {COUNT: 2})
        identity, _ = peer.windows.recv_multipart()
        peer.windows.send_multipart([identity, b"5 7 3750 99 90"])
        peer.send(jitter(0, 2))
    peer.imagettes.bind(address)
    received = [peer.imagette()[1] for _ in range(2)]
    ends(child, 0)
    assert_array_equal(images(folder / "loop.hdf5"), received)


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (None, "timed out: no message in 3 s"),
        ("69 1 2 x", 'malformed message "69 1 2 x"'),
        ("1 0 0 0", "must be later than 68.625 s"),
        (signal.SIGINT, "interrupted"),
    ],
)
def test_a_loop_that_breaks_keeps_its_exposures(folder, peer, last, cause):
    child = peer.start(folder, {f"{TCP}JitterSocketTimeout": 3 if last is None else -1})
    peer.send(jitter(0, 2))
    received = [peer.imagette()[1] for _ in range(2)]
    if isinstance(last, str):
        peer.send([last])
    elif last:
        child.send_signal(last)
    printed = ends(child, 1)
    assert cause in printed and "2 exposures are kept" in printed
    assert_array_equal(images(folder / "loop.hdf5"), received)


@pytest.mark.parametrize(("answer", "cause"), [(None, "timed out"), (b"8 8 4505 0 90", "all in")])
def test_without_a_valid_first_window_nothing_is_written(folder, peer, answer, cause):
    before = folder.names()
    keys = {f"{TCP}GetWindowPositionsFromServer": "yes", f"{TCP}WindowPositionSocketTimeout": 3}
    child = peer.start(folder, keys)
    identity, _ = peer.windows.recv_multipart()
    if answer:
        peer.windows.send_multipart([identity, answer])
    printed = ends(child, 1)
    assert cause in printed and "WindowPositionServerAddress" in printed
    assert folder.names() == before


def test_a_peer_that_never_speaks_leaves_no_file(folder, peer):
    before = folder.names()
    printed = ends(peer.start(folder, {f"{TCP}JitterSocketTimeout": 1}), 1)
    assert "timed out" in printed and "no exposure was made" in printed
    assert folder.names() == before


def test_bad_input_is_refused_before_any_peer_is_called(folder, peer):
    run = ("run", "in.yaml", "-o", "loop.hdf5")
    assert "tcp://HOST:PORT" in folder.refuses(
        *run, keys=peer.keys | {f"{TCP}JitterServerAddress": "5559"}
    )
    assert "cannot be resumed" in folder.refuses(*run, "--resume", keys=peer.keys)
    assert "inverted PSF" in folder.refuses(
        *run, keys=peer.keys | {"Platocam/Photometry/Method": "PSF"}
    )
    (folder / "loop_jitter.txt").write_text("mine")
    assert "loop_jitter.txt: already exists" in folder.refuses(*run, keys=peer.keys)
    folder.call("check", "in.yaml", keys=peer.keys)
    assert not peer.jitter.poll(0)
