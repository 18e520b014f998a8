"""A dashboard served on this machine, with an analysed sample study."""

import threading
from contextlib import contextmanager
from functools import cached_property, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from werkzeug.serving import WSGIRequestHandler, make_server

from streetrisk.app.config import ServerConfig
from streetrisk.app.dashboard import create_app
from streetrisk.app.store.folder import write_study
from streetrisk.app.store.library import Library
from streetrisk.models.sample.city import make_city
from streetrisk.models.schema.settings import Settings
from support.browser import HOSTILE

SAMPLE_SIZE = 0.15


class _Quiet(WSGIRequestHandler):
    def log_request(self, *_):
        pass


def analysed_sample(inputs, out):
    """Analyse a small sample city whose Main Street has a name that looks like code."""
    from streetrisk.models.analysis.whole import analyze

    city = make_city(size=SAMPLE_SIZE)
    city.streets.loc[city.streets["name"] == "Main Street", "name"] = HOSTILE
    city.crashes.loc[city.crashes["street"] == "Main Street", "street"] = HOSTILE
    return write_study(analyze(city.write(inputs), base=inputs), out, base=inputs)


class Site:
    def __init__(self, url, app, data_dir):
        self.url, self.app, self.library = url, app, Library(data_dir)

    @cached_property
    def sample(self):
        """Shared by every test, so change only a copy."""
        folder = self.library.data_dir
        return analysed_sample(folder / ".sample-inputs", folder / "sample")

    def copy(self, name="A copy"):
        return self.library.copy(self.sample, name=name)

    def blank(self, name="A blank study"):
        return self.library.create(Settings(name=name))


@contextmanager
def serving(data_dir, **config):
    app = create_app(ServerConfig(data_dir=data_dir, **config))
    server = make_server("127.0.0.1", 0, app.server, threaded=True, request_handler=_Quiet)
    with _running(server) as url:
        yield Site(url, app, data_dir)


def serving_files(folder):
    """Serve a folder as any web host would, and give its address."""
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    return _running(ThreadingHTTPServer(("127.0.0.1", 0), handler))


@contextmanager
def _running(server):
    thread = threading.Thread(target=server.serve_forever, daemon=True)
    thread.start()
    try:
        yield f"http://127.0.0.1:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()
        thread.join()
