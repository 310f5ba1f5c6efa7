"""Serves a web page: plain files that hold no data, and fetch it from the JSON routes.

So a page needs no token, and must not be asked for one: it is where the user types it.
"""

from pathlib import Path

from aiohttp import web

_STATIC = Path(__file__).with_name("static")

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    # Trusted types make the browser refuse `innerHTML`, so a name cannot become markup.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def add_page(app: web.Application, host: str) -> None:
    """Serve the page at `/` and its parts under `/static/`. `host` is "node" or "monitor"."""
    files = {file.name: file for file in _STATIC.iterdir() if file.suffix in _TYPES}
    files["host.js"] = files[f"from-{host}.js"]

    async def serve(request: web.Request) -> web.Response:
        file = files.get(request.match_info.get("name", "index.html"))
        if file is None:
            raise web.HTTPNotFound(text="the page has no such file")
        # A few kB, read in place: FileResponse would cost a Pi a thread pool and a MIME table.
        return web.Response(
            body=file.read_bytes(),
            content_type=_TYPES[file.suffix],
            charset="utf-8",
            headers=_HEADERS,
        )

    app.router.add_get("/", serve, name="page")
    app.router.add_get("/static/{name}", serve, name="page.file")


def is_page(request: web.Request) -> bool:
    """Whether the request is for the page, and so is open to all."""
    return request.match_info.route.name in ("page", "page.file")
