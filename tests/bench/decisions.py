"""The service's calls, beside an empty handler and Cerbos."""

import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import messages
import peers
import regent
from machine import scratch
from measure import ROUNDS, SECONDS, Load, alternate
from messages import AUTHENTICATE, AUTHORISE, AUTHORISE_MANY, DECISIONS, Step, field, grpc
from population import USUAL
from report import Report, number

EMPTY, ROLES, CEDAR = "Empty tonic handler", "Authorise, roles", "Authorise, Cedar"
KEY, TOKEN = "Authenticate, API key", "Authenticate, JWT seen before"
MANY, CERBOS = "AuthoriseMany, 100 checks", "Cerbos"

# Each token is an audited write, so only every tenth user gets one.
TOKEN_HOLDERS = range(0, USUAL.size, 10)
BATCHES = 5000
# One stall of the machine sets a round's p99, so latency takes more and shorter rounds.
PACED_ROUNDS, PACED_LENGTH = 5, 0.4


def authorise(report: Report) -> None:
    """Authorise and Authenticate, and the latency of Authorise."""
    with USUAL.served() as service, peers.empty_handler() as empty, scratch() as folder:
        roles = service.load(USUAL.folder / "authorise", AUTHORISE)
        allows = ((request, grpc(DECISIONS[True])) for request, _ in messages.read(roles.script))
        baseline = Load(empty, messages.write(folder / "allows", allows), AUTHORISE)
        tokens = service.load(mint(service, folder), AUTHENTICATE)
        tokens.once()
        loads = {
            ROLES: roles,
            EMPTY: baseline,
            KEY: service.load(USUAL.folder / "identities", AUTHENTICATE),
            TOKEN: tokens,
            MANY: service.load(messages.write(folder / "batches", batches()), AUTHORISE_MANY),
        }
        series = alternate({name: load.timed for name, load in loads.items()})
        rate = round(series[EMPTY].median() / 2, -3)
        pace = partial(Load.timed, seconds=SECONDS * PACED_LENGTH)
        contenders = {name: partial(pace, loads[name], f"--rate={rate}") for name in (ROLES, EMPTY)}
        paced = alternate(contenders, ROUNDS * PACED_ROUNDS)

    report.add_rates(series)
    report.at_least(ROLES, series[ROLES].over(series[EMPTY]), 0.9, "× the empty handler")
    slower = paced[ROLES].over(paced[EMPTY], "p99")
    report.at_most(f"{ROLES}, p99 at equal load", slower, 1.2, "× the empty handler")
    for name in (KEY, TOKEN):
        report.at_least(name, series[name].over(series[EMPTY]), 0.8, "× the empty handler")
    report.at_least(MANY, 100 * series[MANY].over(series[ROLES]), 25, "× Authorise's decisions")
    for name, one in paced.items():
        p50, p99 = (number(one.median(figure) * 1e6) for figure in ("p50", "p99"))
        report.note(f"{name}, at {rate:,.0f} calls a second", f"p50 {p50} µs, p99 {p99} µs")


def cerbos(report: Report) -> None:
    """Both regimes, beside Cerbos with the same roles."""
    with (
        USUAL.served_apart('regime.authorise = "cedar"') as cedar,
        USUAL.served() as roles,
        peers.cerbos() as peer,
        scratch() as folder,
    ):
        steps = (peers.cerbos_step(USUAL, *asked) for asked in USUAL.questions())
        theirs = Load(peer, messages.write(folder / "cerbos", steps), peers.CERBOS_METHOD)
        theirs.timed()
        series = alternate(
            {
                ROLES: roles.load(USUAL.folder / "authorise", AUTHORISE).timed,
                CERBOS: theirs.timed,
                CEDAR: cedar.load(USUAL.folder / "authorise", AUTHORISE).timed,
            }
        )
    report.add_rates({name: series[name] for name in (CEDAR, CERBOS)})
    report.at_least(ROLES, series[ROLES].over(series[CERBOS]), 9, "× Cerbos")
    report.at_least(CEDAR, series[CEDAR].over(series[CERBOS]), 4, "× Cerbos")


def batches() -> Iterator[Step]:
    handles, chance = USUAL.handles(), random.Random(3)
    for user in USUAL.shuffled()[:BATCHES]:
        questions = [USUAL.question(user, chance) for _ in range(100)]
        checks = b"".join(field(2, question.encode(1)) for question in questions)
        answers = b"".join(field(1, DECISIONS[question.allow]) for question in questions)
        yield grpc(field(1, handles[user]) + checks), grpc(answers)


def mint(service: regent.Service, folder: Path) -> Path:
    """A script that presents tokens in a random order."""
    with service.admin() as admin:
        steps = [
            USUAL.authenticate(user, admin.call("mint-token", username=USUAL.name(user))["jwt"])
            for user in TOKEN_HOLDERS
        ]
    random.Random(4).shuffle(steps)
    return messages.write(folder / "tokens", steps)
