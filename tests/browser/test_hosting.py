"""Newly started servers: from a wheel, through `streamlit run`, and behind nginx."""

import re
import shutil
import socket
import subprocess
import sys
import zipfile
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks import driver
from srgm.app.analysis.record import paper_example
from srgm.app.analysis.saving.link import to_link
from srgm.samples import SAMPLES

STREAMLIT_RUN = (
    sys.executable,
    "-m",
    "streamlit",
    "run",
    "app.py",
    "--server.headless=true",
    "--server.port",
)
LINK = f"release?a={to_link(paper_example())}"


def test_a_link_works_as_the_very_first_request(tmp_path, visitor):
    with driver.dashboard(tmp_path, STREAMLIT_RUN) as (address, _):
        page = visitor(f"{address}/{LINK}")
        expect(page.get_by_test_id("stMain")).to_contain_text("release at week 103.24.")
        expect(page.get_by_test_id("stSidebarNavLink")).to_contain_text(
            ["Data", "Fit", "Compare", "Surface", "Release", "Status"]
        )
        driver.visit(page, "Fit")
        expect(page.get_by_test_id("stMain")).to_contain_text("Maximum likelihood: a = ")
        assert "/fit?a=" in page.url


def test_a_wheel_serves_every_page_from_another_folder_on_loopback_alone(tmp_path, visitor):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=driver.ROOT,
        check=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "installed")
    start = (
        f"import sys; sys.path.insert(0, {str(tmp_path / 'installed')!r}); import srgm.app.cli as c; assert"
        " 'installed' in c.__file__; c.main()"
    )
    with driver.dashboard(
        tmp_path, (sys.executable, "-c", start, "serve", "--no-browser", "--port"), cwd=tmp_path
    ) as (address, _):
        page = visitor(address)
        page.get_by_role("button", name=SAMPLES["ntds"].title).click()
        for name, words in (
            ("Data", "26 failures"),
            ("Fit", "Maximum likelihood"),
            ("Compare", "best single"),
            ("Surface", "effort"),
            ("Status", "Faults keep coming"),
            ("Release", "Cost of a fix in test"),
        ):
            driver.visit(page, name)
            expect(page.get_by_test_id("stMain")).to_contain_text(words)
        expect(page.get_by_role("tab", selected=True)).to_have_css("color", "rgb(31, 108, 184)")
        # A server that listened on every address would answer on this second loopback address too.
        with pytest.raises(OSError):
            socket.create_connection(("127.0.0.2", int(address.rpartition(":")[2])), timeout=2)


def test_behind_nginx_under_a_sub_path_as_the_docs_say(tmp_path, visitor, require):
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    require(nginx, "nginx")
    location = re.search(
        r"```nginx\n(.*?)```", (driver.ROOT / "docs" / "hosting.md").read_text(encoding="utf-8"), re.DOTALL
    )[1]
    with driver.dashboard(tmp_path, driver.SRGM_SERVE, "--base-path", "srgm") as (address, _):
        port = driver.free_port()
        folders = "".join(
            f"{kind}_temp_path {tmp_path / kind};"
            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        server = f"server {{ listen 127.0.0.1:{port}; {location.replace('http://127.0.0.1:8501', address)} }}"
        settings = (
            f"daemon off; master_process off; pid {tmp_path / 'pid'}; events {{}} http {{ access_log off;"
            f" {folders} {server} }}"
        )
        (tmp_path / "nginx.conf").write_text(settings)
        with driver.running([nginx, "-e", "stderr", "-c", str(tmp_path / "nginx.conf")], port):
            page = visitor(f"http://127.0.0.1:{port}/srgm/{LINK}")
            expect(page.get_by_test_id("stMain")).to_contain_text("release at week 103.24.")
            page.get_by_role("button", name="Share").click()
            expect(page.get_by_role("dialog")).to_contain_text(f"http://127.0.0.1:{port}/srgm/{LINK}")
            page.keyboard.press("Escape")
            driver.visit(page, "Data")
            driver.upload(page, "bugs.csv", b"week,faults\n1,12\n2,9\n3,4\n4,1\n")
            expect(page.get_by_test_id("stMain")).to_contain_text("26 faults in 4 weeks")
            with page.expect_download() as download:
                page.get_by_role("button", name="Save analysis").click()
            assert download.value.failure() is None


def test_share_works_under_a_base_path_that_is_also_a_pages_name(tmp_path, visitor):
    with driver.dashboard(tmp_path, driver.SRGM_SERVE, "--base-path", "release") as (address, _):
        page = visitor(f"{address}/release/?a={to_link(paper_example())}")
        page.get_by_role("button", name="Share").click()
        link = page.get_by_role("dialog").locator("code").inner_text()
        assert link.startswith(f"{address}/release/?a=")
        expect(visitor(link).get_by_test_id("stMain")).to_contain_text("328 faults")


def test_after_a_restart_save_works_and_the_first_edit_holds(tmp_path, visitor):
    port = driver.free_port()
    with driver.dashboard(tmp_path, port=port) as (address, _):
        page = visitor(f"{address}/{LINK}")
        driver.settle(page)
        page.get_by_role("slider").press("End")
        expect(page.get_by_test_id("stMain")).to_contain_text("Without the target, release at week 72")
        driver.settle(page)
    page.wait_for_selector(".stApp:not([data-test-connection-state=CONNECTED])")
    with driver.dashboard(tmp_path, port=port):
        page.wait_for_selector(".stApp[data-test-connection-state=CONNECTED]", timeout=90_000)
        driver.settle(page)
        page.get_by_role("slider").press("Home")
        expect(page.get_by_test_id("stMain")).to_contain_text("more weeks: release at week 72.")
        with page.expect_download() as download:
            page.get_by_role("button", name="Save analysis").click()
        assert b'"reliability_percent":null' in Path(download.value.path()).read_bytes()


@pytest.mark.parametrize(("script", "address"), [("app.py", "127.0.0.1"), ("cloud/app.py", "0.0.0.0")])
def test_only_the_cloud_entry_point_is_set_to_let_others_in(script, address):
    """No server starts: Streamlit is stopped as soon as it has read its settings."""
    ask = (
        "from streamlit import config; from streamlit.web import bootstrap, cli;"
        "bootstrap.run = lambda *_: print(*map(config.get_option, ('server.address', 'client.toolbarMode')));"
        f"cli.main(['run', {script!r}, '--server.headless=true'])"
    )
    assert subprocess.check_output([sys.executable, "-c", ask], cwd=driver.ROOT, text=True).split()[-2:] == [
        address,
        "viewer",
    ]


def test_the_cloud_entry_point_runs_the_checkout_and_not_an_installed_copy(tmp_path):
    (tmp_path / "srgm").mkdir()
    (tmp_path / "srgm" / "__init__.py").write_text("raise ImportError('This copy is from before the push.')")
    ask = (
        "import os, sys; from streamlit.testing.v1 import AppTest;"
        "app = AppTest.from_file(sys.argv[1], default_timeout=120).run();"
        "print(len(app.exception), sys.modules['srgm'].__file__, os.environ['SRGM_TEMPORARY_DISK'])"
    )
    command = [sys.executable, "-c", ask, driver.ROOT / "cloud" / "app.py"]
    told = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert told.strip() == f"0 {driver.ROOT.resolve() / 'srgm' / '__init__.py'} 1"


def test_a_private_server_answers_only_to_local_names(server):
    def answer(name):
        asked = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
        asked |= {"Sec-WebSocket-Key": "a" * 22 + "==", "Host": name, "Origin": f"http://{name}"}
        with closing(HTTPConnection(server.removeprefix("http://"), timeout=20)) as connection:
            connection.request("GET", "/_stcore/stream", headers=asked)
            return connection.getresponse().status

    assert [answer("localhost"), answer("other.example")] == [101, 403]
