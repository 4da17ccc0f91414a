"""Prints the paths of two pseudo-terminals, and joins them until standard input ends."""
import os, select, sys, tty

(first, first_end), (second, second_end) = os.openpty(), os.openpty()
for end in (first_end, second_end):
    tty.setraw(end)
print(os.ttyname(first_end), os.ttyname(second_end), flush=True)
while True:
    ready = select.select([first, second, sys.stdin], [], [])[0]
    if sys.stdin in ready:
        break
    for source, target in ((first, second), (second, first)):
        if source in ready:
            os.write(target, os.read(source, 4096))
