"""Figures that need no peer."""

import json
import re
import time
from dataclasses import replace

import messages
import regent
from machine import EXAMPLES, SERVER_CORE, Failure, output, scratch
from measure import Load, alternate
from population import USUAL
from report import Report, number

MILLISECONDS = {"ns": 1e-6, "µs": 1e-3, "ms": 1, "s": 1e3}


def enforcer(report: Report) -> None:
    """A warm identity and decision, in process."""
    with USUAL.served() as service, scratch() as folder:
        cases = (f"{USUAL.key(user)} {USUAL.home(user)}\n" for user in USUAL.shuffled())
        (folder / "cases").write_text("".join(cases))
        nanoseconds = json.loads(output([EXAMPLES / "enforcer", service.url, folder / "cases"]))
    work = "Warm enforcer in process"
    report.at_most(work, nanoseconds["spread"] / 1e3, 1, "µs")
    for case, how in (("few", "among 1,000 users"), ("varied", "each user varying three checks")):
        report.note(f"{work}, {how}", f"{number(nanoseconds[case] / 1e3)} µs")


def start(report: Report) -> None:
    """A new deployment: its idle memory, logins, and an import."""
    with (
        scratch() as folder,
        regent.service(f"sqlite://{folder}/regent.db") as service,
        regent.backend() as upstreams,
        regent.gateway(service, upstreams) as gateway,
    ):
        time.sleep(3)
        report.at_most("Idle service", service.process.memory() / 1e6, 30, "MB")
        report.at_most("Idle gateway", gateway.process.memory() / 1e6, 20, "MB")

        people = [{"username": f"person-{n}", "password": f"long password {n}"} for n in range(16)]
        with service.admin() as admin:
            for person in people:
                admin.call("create-user", workspace="default", user=person)
        bodies = (json.dumps(person).encode() for person in people)
        steps = ((messages.http("POST", "/api/v1/auth/login", "", it), b'"jwt"') for it in bodies)
        script = messages.write(folder / "logins", steps)
        logins = Load(replace(service.process, port=service.http), script, "http", connections=2)
        report.add_rates(alternate({"Logins, argon2id at 19 MiB and 2 passes": logins.timed}, 5))

        report.at_most("Import of 100,000 users, SQLite", USUAL.install(service), 60, "s")


def visibility(report: Report) -> None:
    """A filter and a screening, in process."""
    text = output([EXAMPLES / "speed"], SERVER_CORE)

    def slowest(start: str) -> float:
        found = re.findall(rf"^{start}.*: ([\d.]+)(\w+)$", text, re.MULTILINE)
        if not found:
            raise Failure(f"no line matches {start!r} in: {text}")
        return max(float(amount) * MILLISECONDS[unit] for amount, unit in found)

    report.at_most("Visibility filter, member of 500 groups", slowest(r"\w+ filter"), 1, "ms")
    report.at_most("Screening of 1,000 candidates", slowest("1000 candidates"), 2, "ms")
    report.note("Screening of 10,000 candidates", f"{number(slowest('10000 candidates'))} ms")
