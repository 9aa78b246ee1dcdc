"""Exit 0 while the server is serving. Its metrics say so without a client certificate."""

import os
import sys
import urllib.request

port = os.environ["COLONYKIT_METRICS"].rpartition(":")[2]
direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
with direct.open(f"http://127.0.0.1:{port}/metrics", timeout=10) as page:
    sys.exit(b"\ncolonykit_serving 1.0" not in page.read())
