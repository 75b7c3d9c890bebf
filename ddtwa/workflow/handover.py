"""Passes a job to a resident process, and waits for it. The rules run this file in place of `ddtwa.workflow`.

It must start within milliseconds, so it runs without site-packages and imports next to nothing.
"""

import _socket
import fcntl
import os
import sys

FOLDER_VARIABLE = "DDTWA_RESIDENTS"
"""Names the private folder of one run, with a lock and a socket for each resident."""
TAKEN = b"+"
"""A resident's first answer. Its second is the exit status."""
COMMAND = [sys.executable, "-P", "-m", "ddtwa.workflow"]
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _free_address(folder: str) -> str:
    """Returns the address of the first resident without a job. It stays ours until this process ends."""
    # A socket's path may have only 107 bytes, so the folder goes by the short name of its descriptor.
    folder = f"/proc/self/fd/{os.open(folder, os.O_RDONLY | os.O_DIRECTORY)}"
    number = 0
    while True:
        lock = os.open(f"{folder}/{number}.lock", os.O_CREAT | os.O_WRONLY, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
            number += 1
        else:
            return f"{folder}/{number}"


def _offer(address: str, arguments: list[str]) -> _socket.socket | None:
    """Offers a resident the job with our stdin, stdout and stderr. Returns the connection if it accepts."""
    connection = _socket.socket(_socket.AF_UNIX, _socket.SOCK_SEQPACKET)
    streams = b"".join(number.to_bytes(4, sys.byteorder) for number in range(3))
    try:
        connection.connect(address)
        message = b"\0".join(map(os.fsencode, arguments))
        connection.sendmsg([message], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
        return connection if connection.recv(1) == TAKEN else None
    except OSError:
        return None


def _start_resident(address: str) -> None:
    """Starts a resident that listens at `address`."""
    if os.access(address, os.F_OK):
        os.unlink(address)  # noqa: PTH108, as importing pathlib would take longer than all the rest
    listener = _socket.socket(_socket.AF_UNIX, _socket.SOCK_SEQPACKET)
    listener.bind(address)
    listener.listen()
    streams = [(os.POSIX_SPAWN_OPEN, number, os.devnull, os.O_RDWR, 0) for number in range(3)]
    os.set_inheritable(listener.fileno(), True)
    command = [*COMMAND, "reside", str(listener.fileno())]
    os.posix_spawn(command[0], command, os.environ | _ONE_THREAD, file_actions=streams)
    listener.close()


def _handed_over(arguments: list[str]) -> _socket.socket | None:
    """Returns the connection to a resident that took the job, or None. One is started if all are busy."""
    if not (folder := os.environ.get(FOLDER_VARIABLE)):
        return None
    try:
        address = _free_address(folder)
        if connection := _offer(address, arguments):
            return connection
        _start_resident(address)
    except OSError:
        return None
    return _offer(address, arguments)


def main(arguments: list[str]) -> int:
    """Has a resident run the job, and returns its exit status. Without one, this process becomes the job."""
    if not (connection := _handed_over(arguments)):
        os.execv(COMMAND[0], [*COMMAND, *arguments])
    try:
        return connection.recv(1)[0]
    except KeyboardInterrupt:
        return 130
    except (OSError, IndexError):
        print("error: the job's process was killed, perhaps for lack of memory", file=sys.stderr)
        return 137


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
