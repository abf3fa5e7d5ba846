"""The real engine, with its libraries loaded once instead of on every run, which would take most of the tests' time.

``serve FOLDER`` loads them, and forks for each run. ``call FOLDER ARGUMENTS`` stands in for the engine's Python.
"""

import json
import os
import secrets
import socket
import sys


def serve(listener):
    import esda  # noqa: F401
    import matplotlib.figure  # noqa: F401
    import pykrige  # noqa: F401

    import geosurvey
    from geosurvey.cli import main

    secrets.randbelow = lambda _: 1  # the seed of a tool that has no box for one
    for name in geosurvey.__all__:
        getattr(geosurvey, name)
    while True:
        caller, _ = listener.accept()
        request, streams, _, _ = socket.recv_fds(caller, 2**16, 2)
        if not (child := os.fork()):
            for number, stream in enumerate(streams, 1):
                os.dup2(stream, number)
            sys.stdout, sys.stderr = (os.fdopen(number, "w", 1, encoding="utf-8") for number in (1, 2))
            folder, arguments = json.loads(request)
            os.chdir(folder)
            try:
                main(arguments, "geosurvey")
            except SystemExit as end:
                sys.stdout.flush()
                os._exit(end.code or 0)  # taking the libraries apart is slow too
        caller.send(bytes([os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) % 256]))
        caller.close()
        for stream in streams:
            os.close(stream)


def call(server, arguments):
    request = json.dumps([os.getcwd(), arguments[arguments.index("geosurvey") + 1 :]])
    socket.send_fds(server, [request.encode()], [1, 2])
    sys.exit(server.recv(1)[0])


if __name__ == "__main__":
    role, folder, *arguments = sys.argv[1:]
    if role == "call" and "geosurvey" not in arguments:
        os.execv(sys.executable, [sys.executable, *arguments])
    here, line = os.getcwd(), socket.socket(socket.AF_UNIX)
    os.chdir(folder)  # a socket's path must be short
    if role == "serve":
        line.bind("socket")
        line.listen()
        print("listening", flush=True)
        serve(line)
    line.connect("socket")
    os.chdir(here)
    call(line, arguments)
