"""Serving the page to this machine alone, with nothing fetched from or sent to the internet."""

import contextlib
import os
import socket
import sys
import threading
import warnings
import webbrowser
from importlib import metadata
from types import ModuleType
from typing import Any

from ...models.errors import InputError
from ..engine.scenario.loading import ScenarioLike, as_scenario
from ..engine.scenario.scenario import Scenario

_HOST, _USUAL_PORT = "127.0.0.1", 8765
_APP = "aftershock_view"
_SOLARA_SETTINGS = {
    "SOLARA_APP": _APP,
    "SOLARA_MODE": "production",
    # Solara would report its use, and fetch any script that solara-assets lacks.
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_TELEMETRY_SERVER_USER_ID": "none",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_ASSETS_CDN": "offline:",
    "SOLARA_CHECK_HOOKS": "off",  # it warns about Mesa's own components
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_TITLE": "Aftershock",
}


def view(
    scenario: ScenarioLike = "policy-study", *, port: int | None = None, open_browser: bool = True
) -> Any:
    """Watch one path live: move sliders, switch policies and drop shocks.

    In a notebook the page is a widget. Elsewhere it is served to this machine until Ctrl+C. It
    needs the ``view`` extra.

    Parameters
    ----------
    scenario
        A ``Scenario``, or what ``load_scenario`` takes.
    port
        The port of 127.0.0.1 to serve on; by default 8765, or any free one.
    open_browser
        Open the served page. Otherwise its address is only printed.

    Returns
    -------
    In a notebook the widget, which shows itself as a cell's last line; otherwise None.

    Examples
    --------
    >>> import aftershock as af
    >>> af.view("gamma-crash")  # doctest: +SKIP
    """
    check_installed()
    scenario = as_scenario(scenario)
    if _in_notebook():
        return _widget(scenario)
    serve(scenario, port, open_browser=open_browser)
    return None


def _widget(scenario: Scenario) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="solara.validate_hooks")  # on Mesa's components
        import solara.checks

        from .page import Dashboard

    # Solara would tell its makers of its first use in a notebook, and has no setting against it.
    solara.checks.should_perform_jupyter_check = lambda: False
    return Dashboard(scenario)


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None) is not None


def check_installed() -> None:
    """Refuse to serve a page that would stay blank for want of its scripts."""
    with contextlib.suppress(metadata.PackageNotFoundError):
        if metadata.version("solara") == metadata.version("solara-assets"):
            return
    raise InputError(
        "the dashboard needs solara and solara-assets, of the same version. Install Aftershock "
        "with its view extra: pip install '.[view]' in the project's folder."
    )


def serve(scenario: Scenario, port: int | None, *, open_browser: bool) -> None:
    """Serve until interrupted."""
    import uvicorn

    from ..runs.playback.path import Playback

    with listen(port) as listener:
        Playback(scenario)  # compiles the auction, and lets a faulty trader fail in the terminal
        app = local_only(_application(scenario))
        config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)
        address = f"http://{_HOST}:{listener.getsockname()[1]}"
        print(f"The dashboard is at {address}\nPress Ctrl+C to stop it.", flush=True)
        if open_browser:  # its request waits in the socket's queue until the server has started
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def listen(port: int | None) -> socket.socket:
    """A socket on loopback: at ``port``, or else the usual one, or else any that is free."""
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        cause = os.strerror(error.errno or 0).lower()
        raise InputError(f"`port={port}`: {cause}. Choose another, or leave `port` out.") from None


def local_only(app: Any) -> Any:
    """The ASGI ``app``, closed to other sites' pages in the user's own browser.

    They could reach loopback by a name of their own, or open the page's websocket.
    """

    async def guarded(scope: dict[str, Any], receive: Any, send: Any) -> None:
        headers = {key: value.decode("latin-1") for key, value in scope.get("headers", ())}
        host = headers.get(b"host", "")
        ours = host.partition(":")[0] in (_HOST, "localhost")
        if scope["type"] == "lifespan" or (
            ours and headers.get(b"origin") in (None, f"http://{host}")
        ):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403})
            await send({"type": "http.response.body", "body": f"Open it at {_HOST}.".encode()})

    return guarded


def _application(scenario: Scenario) -> Any:
    """Solara reads its settings when it is imported, and finds its page in a named module."""
    os.environ.update(_SOLARA_SETTINGS)
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # advice for public servers
    module = sys.modules[_APP] = ModuleType(_APP)
    module.__file__ = __file__

    import solara
    from solara.server.starlette import app

    from .page import Dashboard

    @solara.component  # type: ignore[untyped-decorator]
    def Page() -> None:
        Dashboard(scenario)

    @solara.component  # type: ignore[untyped-decorator]
    def Layout(children: list[Any]) -> None:
        solara.Div(children=children)

    vars(module).update(Page=Page, Layout=Layout)
    return app
