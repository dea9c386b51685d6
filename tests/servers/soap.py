"""A SOAP server on loopback, by spyne, which validates each request. It prints its port, and serves until its input ends.

The argument is the version of SOAP, 1.1 or 1.2.
"""

import logging
import sys
import threading
from wsgiref.simple_server import WSGIRequestHandler, make_server

from spyne import Application, ComplexModel, Fault, Integer, ServiceBase, Unicode, rpc
from spyne.protocol.soap import Soap11, Soap12
from spyne.server.wsgi import WsgiApplication


class Tide(ComplexModel):
    __namespace__ = "urn:example:types"
    harbour = Unicode(min_occurs=1, nillable=False)
    height = Integer(min_occurs=1, nillable=False)


class Key(ComplexModel):
    __namespace__ = "urn:example:tides"
    value = Unicode


class Tides(ServiceBase):
    __in_header__ = Key

    @rpc(Unicode(min_occurs=1, max_len=10), _returns=Tide)
    def tide(context: object, harbour: str) -> Tide:
        if harbour == "nowhere":
            raise Fault("Client.Unknown", "no such harbour")
        key = context.in_header.value if context.in_header else ""
        return Tide(harbour=harbour, height=len(key))


class Quiet(WSGIRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


def main() -> None:
    logging.disable()
    protocol = {"1.1": Soap11, "1.2": Soap12}[sys.argv[1]]
    application = Application(
        [Tides],
        "urn:example:tides",
        in_protocol=protocol(validator="lxml"),
        out_protocol=protocol(),
    )
    server = make_server("127.0.0.1", 0, WsgiApplication(application), handler_class=Quiet)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    print(server.server_port, flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    main()
