import os
import subprocess
import sys

import pytest

PROGRAM = """
import gc, os, ssl
from gossipd.daemon.lean import import_aiohttp
import_aiohttp()
contexts = [each for each in gc.get_objects() if isinstance(each, ssl.SSLContext)]
print(sum(each.cert_store_stats()["x509"] for each in contexts), os.environ.get("SSL_CERT_FILE"))
"""


@pytest.mark.parametrize("file", [None, "/etc/ssl/certs/ca-certificates.crt"])
def test_no_root_certificate_is_kept_and_the_variable_is_put_back(file):
    env = {name: value for name, value in os.environ.items() if name != "SSL_CERT_FILE"}
    env |= {"SSL_CERT_FILE": file} if file else {}
    output = subprocess.check_output([sys.executable, "-c", PROGRAM], env=env, text=True)
    assert output == f"0 {file}\n"


def test_no_extension_is_loaded_for_the_lists_of_handlers():
    program = f"{PROGRAM}import sys; print('frozenlist._frozenlist' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program]).split()[-1] == b"False"
