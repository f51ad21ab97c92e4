"""Accounts whose total no transfer changes."""
import random

ACCOUNTS = 24
TOTAL = 100 * ACCOUNTS
BALANCES = "".join(f"<urn:account:{n}> <urn:balance> 100 .\n" for n in range(ACCOUNTS))
SUM = "SELECT (SUM(?balance) AS ?total) { ?account <urn:balance> ?balance }"


def transfer(chance=random):
    """An update of two operations, each of which alone would change the total."""
    amount = chance.randint(1, 50)
    return " ; ".join(
        f"DELETE {{ <urn:account:{n}> <urn:balance> ?old }} "
        f"INSERT {{ <urn:account:{n}> <urn:balance> ?new }} "
        f"WHERE {{ <urn:account:{n}> <urn:balance> ?old BIND(?old {sign} {amount} AS ?new) }}"
        for n, sign in zip(chance.sample(range(ACCOUNTS), 2), "+-"))


def check_total(server):
    balances = server.select("SELECT ?balance { ?account <urn:balance> ?balance }")
    assert len(balances) == ACCOUNTS and sum(int(balance) for balance, in balances) == TOTAL
    assert server.select(SUM) == [(str(TOTAL),)]
