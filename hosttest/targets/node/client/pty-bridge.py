"""Prints the path of a pseudo-terminal, and joins it to a local TCP port until standard input ends."""
import os, select, socket, sys, tty

master, slave = os.openpty()
tty.setraw(slave)
simulator = socket.create_connection(("127.0.0.1", int(sys.argv[1])))
print(os.ttyname(slave), flush=True)
while True:
    ready = select.select([master, simulator, sys.stdin], [], [])[0]
    if sys.stdin in ready:
        break
    if master in ready:
        simulator.sendall(os.read(master, 4096))
    if simulator in ready:
        os.write(master, simulator.recv(4096))
