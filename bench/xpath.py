"""The XPath mode: generated documents, through each index and by a scan."""

import random
import statistics
from collections.abc import Iterator
from urllib.parse import quote

from bench import report
from bench.endpoint import Endpoint
from bench.measure import Timing

_INDEXES = ["none", "lu", "lui"]
_QUERIES = {
    "an attribute": "/order[@id = 'o77']/customer",
    "a tree pattern": "//item[product = 'product 7' and quantity = 3]/price",
    "two branches": "/order[customer/city = 'city 12'][items/item/@colour = 'colour 3']/@id",
    "a word": "//note[contains(., 'word4242 ')]",
}


def _order(number: int, draw: random.Random) -> str:
    items = "".join(
        f'<item colour="colour {draw.randrange(20)}"><product>product {draw.randrange(500)}</product>'
        f"<quantity>{draw.randrange(1, 10)}</quantity><price>{draw.randrange(100, 5000) / 100}</price>"
        f"<note>{''.join(f'word{draw.randrange(10_000)} ' for _ in range(8))}</note></item>\n"
        for _ in range(draw.randrange(2, 12)))
    return (f'<order id="o{number}"><customer><name>name {draw.randrange(3000)}</name>'
            f"<city>city {draw.randrange(200)}</city></customer>\n<items>{items}</items></order>")


class XPath:
    """Each index must give the matches that the scan does."""

    def __init__(self, endpoint: Endpoint, timing: Timing) -> None:
        self._endpoint, self._timing = endpoint, timing
        self.faults = 0

    def lines(self, count: int) -> Iterator[str]:
        draw = random.Random(1)
        orders = [_order(number, draw) for number in range(count)]
        bundle = "".join(f"{len(order)} order-{number}\n{order}" for number, order in enumerate(orders))
        self._endpoint.json("POST", "/documents", bundle.encode())
        sizes = {one["name"]: one["bytes_stored"] for one in self._endpoint.json("GET", "/cost")["indexes"]}
        yield report.line(f"{count:,} documents", ["documents", "LU", "LUI"])
        yield report.line("bytes", [f"{sizes[name]:,}" for name in ("documents", "lu", "lui")])
        yield "\n" + report.line("XPath",
                                 ["scan, ms", "LU, ms", "LUI, ms", "LU opens", "LUI opens", "scan / LUI"])
        for name, query in _QUERIES.items():
            targets = [f"/xpath?query={quote(query)}&index={index}" for index in _INDEXES]
            answers = [self._endpoint.json("GET", target) for target in targets]
            self.faults += sum(answer["matches"] != answers[0]["matches"] for answer in answers)
            times = [statistics.median(self._endpoint.time_gets([target], self._timing.timer,
                                                                self._timing.runs, 1)[:-1])
                     for target in targets]
            yield report.line(name, [*(f"{time * 1000:.2f}" for time in times),
                                     *(f"{answer['documents_opened']:,}" for answer in answers[1:]),
                                     f"{times[0] / times[2]:.0f}x"])
