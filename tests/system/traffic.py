"""Mixed traffic, and a model of every reply that acknowledged something."""

import json
import socket
import threading
import time

import gsup
import reference
from harness import Phone, wait_for

IMSI, K, OPC = "001019999999999", bytes(range(16)), bytes(range(16, 32))


class Unavailable(Exception):
    """An error reply, which promises nothing."""


class Strict:
    """A VLR whose error replies are exceptions."""

    def __init__(self, vlr):
        self.vlr, self.mscid = vlr, vlr.mscid

    def call(self, operation, **parameters):
        answer = self.vlr.call(operation, **parameters)
        if answer in (("error", 0x85), ("error", 0x89)):
            raise Unavailable
        return answer


class Traffic:
    """Each kind runs in a thread, at each of the ACs that it is given, as peers would try them."""

    def __init__(self, *acs):
        self.acs, self.lock = acs, threading.Lock()
        self.card = reference.Card(reference.Milenage(K, OPC))
        self.phones = [Phone(f"212555010{n}") for n in range(len(acs))]
        acs[0].load(dict(imsi=IMSI, k=K, opc=OPC), *(
            dict(min=p.min, esn=f"{p.esn:08X}", a_key=p.a_key, ssd=p.ssd, mdn=0)
            for p in self.phones))
        self.vectors, self.numbers = [], [0] * len(acs)
        self.progress, self.faults, self.is_over = {}, [], False
        self.threads = [threading.Thread(target=self.repeat, args=(work, n))
                        for work in (self.fetch_vectors, self.update_ssds, self.renumber)
                        for n in range(len(acs))]

    def __enter__(self):
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self.is_over = True
        for thread in self.threads:
            thread.join()
        assert not self.faults, self.faults
        seqs = [self.card.sqn_of(*vector) // 32 for vector in self.vectors]
        assert len(set(seqs)) == len(seqs) > 0, "a SEQ was issued twice"

    def repeat(self, work, n):
        while not self.is_over:
            try:
                for _ in work(self.acs[n], n):
                    self.progress[work.__name__, n] = time.monotonic()
                    if self.is_over:
                        break
            except (OSError, Unavailable):
                time.sleep(0.01)
            except Exception as fault:
                self.faults.append(repr(fault))
                return

    def await_all(self, n=0):
        """Until each kind has been acknowledged anew by that AC."""
        since = time.monotonic()
        wait_for(lambda: self.faults or 3 == sum(
            at > since for (_, place), at in list(self.progress.items()) if place == n))
        assert not self.faults, self.faults

    def fetch_vectors(self, ac, _):
        client = gsup.Client(ac)
        while vectors := client.ask(gsup.SEND_AUTH_INFO, IMSI)[2]:
            self.vectors += [(vector[gsup.RAND], vector[gsup.AUTN]) for vector in vectors]
            time.sleep(0.002)
            yield
        raise Unavailable

    def update_ssds(self, ac, n):
        """However an update is cut short, no handset is left with an SSD that the AC refuses."""
        vlr, control = Strict(ac.vlr("west")), Control(ac)
        while True:
            control.ask("status")
            with self.lock:
                for phone in self.phones:
                    answer = phone.access(vlr)
                    if "randssd" in answer:
                        answer = phone.update(vlr, answer)
                    elif "randu" in answer:
                        answer = phone.take_challenge(vlr, answer)
                    assert "deny" not in answer and not isinstance(answer, tuple), answer
            control.ask("ssd-update", id=self.phones[n].id)
            yield

    def renumber(self, ac, n):
        control = Control(ac)
        control.ask("status")
        for phone, acknowledged in zip(self.phones, list(self.numbers)):
            kept = int(control.ask("show", id=phone.id)["mdn"])
            assert kept >= acknowledged, "an acknowledged change was lost"
        while True:
            control.ask("set", id=self.phones[n].id, cells=dict(mdn=str(self.numbers[n] + 1)))
            self.numbers[n] += 1
            yield


class Control:
    def __init__(self, ac):
        with socket.socket(socket.AF_UNIX) as stream:
            stream.settimeout(30)
            stream.connect(str(ac.folder / "acd.sock"))
            self.file = stream.makefile("rw")

    def ask(self, command, **arguments):
        print(json.dumps(dict(command=command, **arguments)), file=self.file, flush=True)
        line = self.file.readline()
        if not line.endswith("\n") or "result" not in (answer := json.loads(line)):
            raise Unavailable
        return answer["result"]
