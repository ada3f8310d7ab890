"""How a job passes its work to the run's fork server. Every job imports this, so it stays light."""

import marshal
import os
import socket
import struct
import sys

ADDRESS_VARIABLE = "SCREEN_TREX_FORK_SERVER"
ACCEPTED = b"+"
_KILLED = 128 + 9
_STREAMS = (0, 1, 2)

Request = tuple[list[str], dict[str, str], str]  # the arguments, the environment and the folder


def hand_over() -> int | None:
    """The job's exit status, or None if this process has to do the work itself."""
    address = os.environ.get(ADDRESS_VARIABLE)
    # BLAS sizes its pool on import, and the server's has one thread.
    if not address or os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        return None
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as line:
        try:
            line.connect(f"\0{address}")
            peer(line)
            request: Request = sys.argv, dict(os.environ), os.getcwd()
            lifeline, _ = os.pipe()  # never written, and closed by this process's end
            socket.send_fds(line, [marshal.dumps(request)], [*_STREAMS, lifeline])
            if line.recv(1) != ACCEPTED:
                return None
        except OSError:
            return None
        status = line.recv(1)
        return status[0] if status else _KILLED


def receive(line: socket.socket) -> tuple[Request, list[int]]:
    """A job's request, and the descriptors of its standard streams and its lifeline."""
    longest = line.getsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF)
    message, descriptors, _, _ = socket.recv_fds(line, longest, len(_STREAMS) + 1)
    return marshal.loads(message), descriptors


def peer(line: socket.socket) -> int:
    """The process at the other end. Any user can reach the address, so others' are refused."""
    credentials = line.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("iII"))
    pid, user, _ = struct.unpack("iII", credentials)
    if user != os.geteuid():
        raise PermissionError(f"process {pid} is another user's")
    return pid


def worker_name(job: int) -> str:
    """What `top` calls the process that works for the process `job`."""
    return f"job-of-{job}"
