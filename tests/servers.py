"""Real search servers on loopback, from Maven Central. Run this file to start one by hand."""

import os
import re
import shutil
import signal
import socket
import ssl
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
import zipfile
from base64 import b64encode
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import msgspec
from filelock import FileLock

PASSWORD = "loopback-only"


class UnavailableError(Exception):
    pass


class Product(NamedTuple):
    name: str
    version: str
    java: range

    def __str__(self):
        return f"{self.name}-{self.version}"


ELASTICSEARCH_9 = Product("elasticsearch", "9.1.5", range(21, 99))
ELASTICSEARCH_8 = Product("elasticsearch", "8.19.4", range(17, 99))
OPENSEARCH = Product("opensearch", "2.19.6", range(11, 22))


class Server:
    """The address of a server, and raw requests to it that bypass the code under test."""

    def __init__(self, url, ca_certs=None, process=None):
        self.url, self.ca_certs, self.process = url.rstrip("/"), ca_certs, process

    def request(self, method, path, body=None):
        scheme, userinfo, host = re.fullmatch(r"(\w+)://(?:(.*)@)?(.*)", self.url).groups()
        headers = {"Content-Type": "application/json"}
        if userinfo:
            headers["Authorization"] = f"Basic {b64encode(userinfo.encode()).decode()}"
        data = body if isinstance(body, bytes | None) else msgspec.json.encode(body)
        request = urllib.request.Request(f"{scheme}://{host}{path}", data, headers, method=method)
        context = ssl.create_default_context(cafile=self.ca_certs) if scheme == "https" else None
        try:
            with urllib.request.urlopen(request, context=context, timeout=60) as response:
                return msgspec.json.decode(response.read())
        except urllib.error.HTTPError as error:
            raise OSError(error.read()) from None

    def add_user(self, user, role):
        """Through files, since these builds lack the analysers of the security index."""
        config = Path(self.ca_certs).parent
        password_hash = re.search(r"^tester:(.*)", (config / "users").read_text(), re.M)[1]
        for name, line in (
            ("roles.yml", f"{user}:\n  indices: {msgspec.json.encode(role).decode()}"),
            ("users_roles", f"{user}:{user}"),
            ("users", f"{user}:{password_hash}"),
        ):
            with (config / name).open("a") as file:
                file.write(f"\n{line}\n")
        added = Server(self.url.replace("tester", user), self.ca_certs)
        for _ in range(300):
            with suppress(OSError):
                if added.request("GET", "/_security/user/_privileges")["indices"]:
                    return added
            time.sleep(0.1)
        raise RuntimeError(f"the server did not take the user {user}")

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def java_home(versions):
    on_path = shutil.which("java")
    homes = [os.environ.get("JAVA_HOME"), on_path and Path(on_path).resolve().parent.parent]
    for home in map(Path, [*filter(None, homes), *sorted(Path("/usr/lib/jvm").glob("*"))]):
        with suppress(OSError):
            if (
                int(re.search(r'JAVA_VERSION="(\d+)', (home / "release").read_text())[1])
                in versions
            ):
                return home
    raise UnavailableError(f"no JDK from {versions[0]} to {versions[-1]} is installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _archive(product):
    path = Path(sys.prefix, "servers", f"{product}.zip")
    path.parent.mkdir(exist_ok=True)
    with FileLock(path.with_name("lock")):  # Another worker may be fetching it.
        if path.exists():
            return path
        if not shutil.which("mvn"):
            raise UnavailableError("Maven is not installed")
        group = f"org.{product.name}.distribution.integ-test-zip"
        artifact = f"-Dartifact={group}:{product.name}:{product.version}:zip"
        command = [
            "mvn",
            "-q",
            "-B",
            "dependency:copy",
            artifact,
            f"-DoutputDirectory={path.parent}",
        ]
        if subprocess.run(command, cwd=tempfile.gettempdir(), capture_output=True).returncode:
            raise UnavailableError(f"Maven could not fetch {product}")
    return path


def _secure(home, java):
    """TLS with a certificate for loopback, and one user. Gives the settings for them.

    ca.pem is a sound CA. old-ca.pem is the same without key usage, as Elasticsearch once made them.
    """
    config = home / "config"

    def keytool(store, alias, *arguments):
        command = [java / "bin/keytool", "-keystore", config / store, "-storepass", PASSWORD]
        subprocess.run([*command, "-alias", alias, *arguments], check=True, capture_output=True)

    def make(alias, *options):
        keytool("all.p12", alias, "-genkeypair", "-keyalg", "RSA", "-keysize", "2048", *options)

    make("ca", "-dname", "CN=Test CA", "-ext", "bc:c")
    keytool("all.p12", "ca", "-exportcert", "-rfc", "-file", config / "old-ca.pem")
    keytool("all.p12", "ca", "-selfcert", "-ext", "ku:c=keyCertSign")
    make("node", "-dname", "CN=localhost", "-ext", "san=ip:127.0.0.1", "-signer", "ca")
    keytool("all.p12", "ca", "-exportcert", "-rfc", "-file", config / "ca.pem")
    source = ["-srckeystore", config / "all.p12", "-srcstorepass", PASSWORD]
    keytool("http.p12", "node", "-importkeystore", *source)
    add_user = ["bash", home / "bin/elasticsearch-users", "useradd", "tester", "-p", PASSWORD]
    environment = os.environ | {"ES_JAVA_HOME": str(java)}
    subprocess.run([*add_user, "-r", "superuser"], check=True, capture_output=True, env=environment)
    return {
        "resource.reload.interval.high": "200ms",
        "xpack.security.enabled": True,
        "xpack.security.http.ssl.enabled": True,
        "xpack.security.http.ssl.keystore.path": "http.p12",
        "xpack.security.http.ssl.keystore.password": PASSWORD,
    }


def _launch(product, folder, port, settings, secure, brief):
    java = java_home(product.java)
    with zipfile.ZipFile(_archive(product)) as archive:
        archive.extractall(folder)
    home = folder / str(product)
    for script in (home / "bin").iterdir():
        script.chmod(0o755)
    settings = settings | {
        "network.host": "127.0.0.1",
        "http.port": port,
        "cluster.routing.allocation.disk.threshold_enabled": False,
        "http.max_content_length": "10mb",  # As on small AWS domains.
    }
    if product.name == "elasticsearch":
        settings |= {"xpack.security.autoconfiguration.enabled": False}
        settings |= _secure(home, java) if secure else {"xpack.security.enabled": False}
    (home / f"config/{product.name}.yml").write_bytes(msgspec.json.encode(settings))
    (folder / "tmp").mkdir()
    # The servers refuse to run as root.
    user = "nobody" if os.geteuid() == 0 else None
    for path in [folder, *folder.rglob("*")] if user else ():
        shutil.chown(path, user)
    prefix = "ES" if product.name == "elasticsearch" else "OPENSEARCH"
    environment = {
        "PATH": os.environ["PATH"],
        f"{prefix}_JAVA_HOME": str(java),
        f"{prefix}_JAVA_OPTS": "-Xms1g -Xmx1g" + " -XX:TieredStopAtLevel=1" * brief,
        f"{prefix}_TMPDIR": str(folder / "tmp"),
    }
    with (folder / "output").open("wb") as output:
        process = subprocess.Popen(
            [home / "bin" / product.name],
            cwd=home,
            env=environment,
            user=user,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    if secure:
        url = f"https://tester:{PASSWORD}@127.0.0.1:{port}"
        return Server(url, str(home / "config/ca.pem"), process)
    return Server(f"http://127.0.0.1:{port}", process=process)


def _wait(server, folder, nodes):
    deadline = time.monotonic() + 300
    while server.process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError):
            return server.request("GET", f"/_cluster/health?wait_for_nodes={nodes}")
        time.sleep(0.3)
    raise RuntimeError(f"the server did not start:\n{(folder / 'output').read_text()[-3000:]}")


@contextmanager
def cluster(product, nodes=1, secure=False, port=None, brief=True):
    """Gives a Server for each node. For `brief` use, Java's optimising compiler does not pay."""
    start = partial(_cluster, product, nodes, secure, port, brief)
    with ExitStack() as resources:
        try:
            servers = resources.enter_context(start())
        except RuntimeError as error:
            # Elasticsearch 9 attaches to itself at /tmp/.java_pidN, where a dead JVM of another
            # user may have left its socket. A new process has another N.
            if "/.java_pid" not in str(error):
                raise
            servers = resources.enter_context(start())
        yield servers


@contextmanager
def _cluster(product, nodes, secure, port, brief):
    transports = [free_port() for _ in range(nodes)]
    shared = {"discovery.type": "single-node"}
    if nodes > 1:
        shared = {
            "discovery.seed_hosts": [f"127.0.0.1:{transport}" for transport in transports],
            "cluster.initial_master_nodes": [f"node-{transport}" for transport in transports],
        }
    with ExitStack() as resources:
        started = {}
        for transport in transports:
            folder = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="search-")))
            settings = shared | {"node.name": f"node-{transport}", "transport.port": transport}
            started[folder] = _launch(product, folder, port or free_port(), settings, secure, brief)
            resources.callback(started[folder].kill)
        for folder, server in started.items():
            _wait(server, folder, nodes)
        yield list(started.values())


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), cluster(ELASTICSEARCH_8, port=9200, brief=False) as [node]:
        print(f"{ELASTICSEARCH_8} is at {node.url}; Ctrl-C stops it and drops its data", flush=True)
        node.process.wait()
