"""Runs localstripe on a loopback port, or with 0 on any. Its own command listens on all interfaces, and keeps its data in a shared file."""

import sys

from aiohttp import web
from localstripe import resources, server

resources.Store.dump_to_disk = lambda _: None
web.run_app(server.app, host="127.0.0.1", port=int(sys.argv[1]))
