"""Prints what zeep, as a client, makes of each contract that is named. One line of JSON stands for each.

The line lists, for each operation at each port, the request that zeep sends and the headers and faults that it expects.
Nothing is sent.
"""

import json
import sys

import zeep


class NotSentError(Exception):
    """Ends a call, and holds its request."""


class Recorder(zeep.Transport):
    """A transport that keeps each request to itself."""

    def post(self, address, message, headers):
        raise NotSentError("POST", address, message, sorted(headers.items()))

    def get(self, address, params, headers):
        raise NotSentError("GET", address, params, sorted(headers.items()))


def request_of(proxy, operation):
    try:
        proxy[operation](left=1, right=2)
    except (NotSentError, TypeError) as request:
        return repr(request)
    raise AssertionError("the call has ended without a request")


def header_of(message):
    header = getattr(message, "header", None)
    return header.type.signature(standalone=False) if header else ""


for path in sys.argv[1:]:
    client = zeep.Client(path, transport=Recorder())
    calls = []
    for service in client.wsdl.services.values():
        for port in service.ports.values():
            for name, operation in port.binding.all().items():
                request = request_of(client.bind(service.name, port.name), name)
                headers = [header_of(operation.input), header_of(operation.output)]
                calls.append({"call": [request, *headers], "faults": sorted(operation.faults)})
    print(json.dumps(calls))
