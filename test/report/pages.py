"""Reading a written page without a browser, and changing the results it is drawn from."""

import base64
import html
import json
import re
import zlib

import numpy as np


def text_of(directory):
    page = (directory / "report.html").read_text(encoding="utf-8")
    body = page[page.index("<body>") : page.index("</main>")]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", re.sub("</?b>", "", body))).split())


def data_of(directory):
    page = (directory / "report.html").read_text(encoding="utf-8")
    return json.loads(re.search('<script id="data"[^>]*>(.*?)</script>', page).group(1))


def unpacked(lanes):
    """Each lane's values, NaN where it has none."""
    codes = np.frombuffer(zlib.decompress(base64.b64decode(lanes["codes"])), np.uint8).astype(float)
    codes[codes == 0] = np.nan
    return {
        name: scale["top"] * ((row - 1) / lanes["levels"]) ** scale["power"]
        for (name, scale), row in zip(lanes["scales"].items(), codes.reshape(-1, lanes["steps"]), strict=True)
    }


def change_summary(directory, **entries):
    path = directory / "summary.json"
    summary = json.loads(path.read_text()) | entries
    path.write_text(json.dumps(summary))
    return summary
