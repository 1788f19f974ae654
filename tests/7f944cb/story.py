"""What happens to a store before it is kept. Every record field comes into use on the way."""

import json
import os
import signal
import socket
import time

import gsup
import reference
from cave import test_otasp as otasp
from protocols import test_radius as radius
from protocols import test_schemes as schemes
from harness import SHARING, wait_for
from releases import Handset, fresh_rand, make_card
from scheme_handsets import ecc_activate, ecc_vector, pairing_request, public_pem
from schemes.ecc import pub
from protocols.test_aka import vectors
from tia41 import FAILED, SUCCESS

RANDC_MISMATCH = 3


def key(length=16):
    return os.urandom(length).hex()


class Story:
    def __init__(self, ac):
        self.ac, self.handsets, self.cards = ac, {}, {}
        self.facts = dict(made_at=int(time.time()))

    def play(self):
        """All but the last moments."""
        ac = self.ac.start()
        self.handset("restored")
        ac.ctl("backup", "first.backup")
        ac.stop()
        ac.ctl("restore", "first.backup")
        ac.start()
        self.east, self.west = ac.vlr("east"), ac.vlr("west")
        assert self.east.call("BULKDEREG", sender=b"\0\0\x21\x00") == {}
        for part in (self.ordinary_handsets, self.doubted_handsets, self.open_orders,
                     self.provisioning, self.directives, self.aka, self.packet_data, self.schemes,
                     self.stock):
            part()
        # The only audit event whose uid is not zero, whoever runs this.
        ac.process.send_signal(signal.SIGHUP)
        wait_for(lambda: ac.events("--kind", "reloaded"))
        return self

    def handset(self, name, **fields):
        n = len(self.handsets)
        handset = Handset(f"21255501{n:02}", f"D75A96{n:02}", key(8), key(), 5)
        row = {name: value for name, value in (handset.memory() | fields).items() if value}
        self.ac.load(row)
        self.handsets[name] = handset
        return handset

    def access(self, handset, vlr=None, **changes):
        return handset.access(vlr or self.east, rand=fresh_rand(), **changes)

    def strike(self, handset):
        handset.count += 1
        return handset.take_challenge(self.east, self.access(handset))

    def on_probation(self, name):
        handset = self.handset(name)
        for _ in range(3):
            self.strike(handset)
        handset.obey(self.east, self.access(handset))
        return handset

    def suspect(self, name):
        handset = self.handset(name)
        handset.count += 25
        handset.take_challenge(self.east, self.access(handset))
        return handset

    def ordinary_handsets(self):
        handset = self.handset("ordinary", imsi="310002125550199", mdn="+12125550199",
                               mscids="12-1 12-2", bind_hardware="yes")
        handset.serve(self.east)
        handset.register(self.east)
        self.handset("new", ssd="").ssd = bytes(16)
        handset = self.handset("shared")
        assert "ssd" in self.access(handset, capabilities=SHARING)
        handset.register(self.east)
        handset = self.handset("count_report_lost")
        assert "update_count" in handset.call(self.east, rand=fresh_rand())
        handset.count += 1

    def doubted_handsets(self):
        self.suspect("suspect")
        handset = self.handset("watched")
        self.access(handset, authr=0)
        for _ in range(3):
            handset.failure(self.east, RANDC_MISMATCH)
            handset.report(self.east, challenge_report=FAILED)
        handset = self.on_probation("clone")
        assert "deny" in [self.strike(handset) for _ in range(3)][-1]

    def open_orders(self):
        """Each leaves an order at two peers, to fill both slots."""
        far, probation = self.handset("contested"), self.on_probation("on_probation")
        self.strike(probation)
        straggler = self.suspect("straggler")
        Handset(**straggler.memory()).obey(self.east, self.access(straggler))
        assert all("deny" in self.access(straggler) for _ in range(3))
        for vlr in self.east, self.west:
            assert all("randu" in self.access(far, vlr, count=count) for count in (30, 31))
            assert "randu" in probation.call(vlr, rand=fresh_rand())
            assert "randssd" in self.access(straggler, vlr)

    def opened(self, name):
        handset = self.handset(name)
        self.ac.ctl("otasp", "open", handset.id)
        return handset

    def provisioning(self):
        east = self.east
        offered = self.opened("otasp_offered")
        assert "bskey" in otasp.act(east, offered, otasp.PUBLIC_VALUES,
                                    versions=bytes([otasp.LARGE]))
        otasp.update(east, otasp.exchange(east, self.opened("otasp_doubted"))[0], FAILED)
        for name in "otasp_keyed", "otasp_committed":
            new, k = otasp.exchange(east, self.opened(name))
            assert otasp.update(east, new)["ssd_report"] == SUCCESS
            new.count, rand = 7, fresh_rand()
            assert otasp.act(east, new, otasp.REAUTHENTICATE, rand=rand, count=new.count,
                             authr=new.sign(rand)) == dict(otasp_result=0)
            self.handsets[name], self.facts[f"{name}_k"] = new, k.hex()
        assert otasp.act(east, new, otasp.COMMIT) == dict(otasp_result=0)

    def directives(self):
        """North goes away, so that all of them wait."""
        north = self.ac.vlr("north")
        commands = dict(barred="subscriber bar", withdrawn="ssd-withdraw", to_update="ssd-update",
                        to_challenge="challenge", to_count="count-update")
        for name in commands:
            handset = self.handset(name, imsi="310002125550198" if name == "barred" else "")
            if name in ("barred", "withdrawn"):
                assert "ssd" in self.access(handset, north, capabilities=SHARING)
            else:
                assert self.access(handset, north) == {}
            handset.register(north)
        self.hang_up(north, "north")
        for name, command in commands.items():
            self.ac.ctl(*command.split(), self.handsets[name].id)

    def hang_up(self, client, peer):
        client.socket.close()
        wait_for(lambda: self.ac.metric("acd_connections", peer=peer) == 0)

    def card(self, name, algorithm, **fields):
        """Its row, which the caller loads."""
        facts = dict(imsi=f"0010100000001{len(self.cards):02}", algorithm=algorithm, k=key(),
                     amf="8000") | fields
        self.cards[name] = facts, make_card(**facts)
        return {"aka_algorithm" if field == "algorithm" else field: value
                for field, value in facts.items()}

    def draw_vectors(self, name):
        facts, card = self.cards[name]
        client = gsup.Client(self.ac, "msc")
        for vector in vectors(self.east, 3, imsi=facts["imsi"]) + client.vectors(facts["imsi"]):
            assert card.accepts(*vector)
        self.hang_up(client, "local")

    def aka(self):
        ac, k, op = self.ac, os.urandom(16), os.urandom(16)
        with_op = self.card("milenage_op", "milenage", k=k.hex(),
                            opc=reference.xor(reference.aes(k, op), op).hex())
        ac.load(self.card("sha1", "sha1") | dict(sqn="12340"),
                self.card("milenage", "milenage", opc=key(), amf="9001"),
                with_op | dict(opc="", op=op),
                self.card("tuak", "tuak", k=key(32), opc=key(32), res_length=16))
        for name in self.cards:
            self.draw_vectors(name)
        facts, card = self.cards["milenage"]
        imsi, rand = facts["imsi"], os.urandom(16)
        card.slots[0] += 5000
        assert card.accepts(*vectors(self.east, imsi=imsi, aka_rand=rand, auts=card.auts(rand))[0])
        for name, domain in ("former-msc", gsup.CS), ("sgsn", gsup.PS), ("msc", gsup.CS):
            client = gsup.Client(ac, name, domain=domain)
            client.attach(imsi)
            self.hang_up(client, "local")

    def packet_data(self):
        user = dict(nai="ada@example.net", service_nai="ada@isp.example", imsi="310001234567890",
                    meid="A1000012345678", chap_secret=key(10), service_secret=key(10),
                    mn_ha_key=key(10), mn_ha_spi=300)
        femtocell = "0012AB0000000001.fap@example.net"
        self.ac.load(user, dict(nai=femtocell, femtocell="yes"))
        challenge = key()
        for secret in "wrong", user["service_secret"]:
            reply = radius.chap(self.ac, f"CHAP-Challenge = 0x{challenge}",
                                name=user["service_nai"], secret=secret)
        assert radius.accepted(reply)
        self.facts |= dict(packet_data=user, used_challenge=challenge, femtocell=femtocell)

    def schemes(self):
        ac, k = self.ac, os.urandom(16)
        used, unused, curves, waiting = (f"00101000000020{n}" for n in range(4))
        ac.load(dict(imsi=used, k=k, schemes="chain pairing"),
                dict(imsi=unused, k=k, schemes="chain akdp", require_scheme="chain"),
                dict(imsi=waiting, k=k, schemes="akdp ecc"), dict(imsi=curves, schemes="ecc"))

        message, values, _ = schemes.registration(k, b"I" + used.encode())
        grant = schemes.ask(ac, "chain", message)["message"]
        self.facts["chain"] = dict(
            k=k.hex(), used=message.hex(), required_of=unused, evidence=dict(
                registration=grant[:16].hex(), held_by="vlr",
                claims=[dict(chain=0, accesses=7, value=values[7].hex())]))

        ac.ctl("akdp", "peer", "lab", "k_net")
        self.facts["akdp"] = dict(imsi=waiting, k=k.hex(),
                                  k_net=(ac.folder / "k_net").read_text().strip())

        requests = [pairing_request(used, k, counter) for counter in (5, 6)]
        assert "message" in schemes.ask(ac, "pairing", requests[0])
        self.facts["pairing"] = dict(used=requests[0].hex(), unused=requests[1].hex())

        vlr_secret, secret = os.urandom(31), os.urandom(31)
        (ac.folder / "lab.pub").write_bytes(public_pem(vlr_secret))
        ac_key = bytes.fromhex(ac.json("ecc", "peer", "lab", "lab.pub")["ac_key"])
        ac.ctl("ecc", "activate", waiting, "unused-code")
        ac.ctl("ecc", "activate", curves, "code")
        code = bytes.fromhex((ac.folder / "code").read_text())
        k, confirmation, receipt = ecc_activate(ac, curves, ac_key, code, secret)
        self.card("ecc", "sha1", imsi=curves, k=k.hex())
        assert self.cards["ecc"][1].accepts(*ecc_vector(ac, curves, ac_key, vlr_secret)[:2])
        self.facts["ecc"] = dict(
            ac_key=ac_key.hex(), vlr_secret=vlr_secret.hex(), confirmation=confirmation.hex(),
            handset_key=pub(secret).hex(), receipt=receipt.hex())

    def stock(self):
        item = dict(meid="A1000087654321", a_key=key(8))
        self.ac.load(item, flags=["--stock"])
        self.facts["stock"] = item

    def last_moments(self):
        """What is under way when the store is left."""
        ac = self.ac
        self.east, self.west = ac.vlr("east"), ac.vlr("west")
        done, unheard = self.handset("update_taken"), self.handset("update_unheard")
        new, _ = otasp.exchange(self.east, self.opened("otasp_updating"))
        self.draw_vectors("sha1")
        for handset in done, unheard:
            ac.ctl("ssd-update", handset.id)
        self.facts["unheard_randssd"] = self.access(unheard)["randssd"].hex()
        orders = {vlr: self.access(done, vlr) for vlr in (self.east, self.west)}
        for vlr, order in orders.items():
            done.take_ssd(vlr, order)
        self.east.send(self.east.query("OTASPREQ", **new.names(action=otasp.UPDATE)))
        self.east.serve("AUTHDIR")

    def stage_import(self):
        """Sends three chunks of one row, and returns what sends a command on that connection."""
        def send(command, **arguments):
            stream.write(json.dumps(dict(command=command, **arguments)) + "\n")
            stream.flush()
            return stream

        connection = socket.socket(socket.AF_UNIX)
        connection.connect(str(self.ac.folder / "acd.sock"))
        stream = connection.makefile("rw")
        assert "result" in send("import-begin").readline()
        self.facts["staged"] = [Handset(f"212555020{n}", f"D75A970{n}", key(8), key(), 9).memory()
                                for n in range(3)]
        for line, row in enumerate(self.facts["staged"], 2):
            text = "\t".join(row) + f"\n{line}\t" + "\t".join(map(str, row.values())) + "\n"
            assert "result" in send("import-rows", rows=text).readline()
        return send

    def description(self):
        """What the devices hold, and what acd says. Members that are null are left out."""
        def brief(item):
            return {name: value for name, value in item.items()
                    if value is not None and name not in ("meaning", "advice")}

        cards = {name: facts | dict(slots={ind: seq for ind, seq in enumerate(card.slots) if seq})
                 for name, (facts, card) in self.cards.items()}
        subscribers, events = self.ac.json("subscriber", "list"), self.ac.json("events")
        return self.facts | dict(
            handsets={name: handset.memory() for name, handset in self.handsets.items()},
            cards=cards, waiting_directives=self.ac.json("status")["waiting_directives"],
            subscriber_fields=list(subscribers[0]),
            subscribers=[{name: value for name, value in brief(item).items()
                          if value not in (False, [])} for item in subscribers],
            events=list(map(brief, events)))
