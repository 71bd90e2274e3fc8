import pytest
from hypothesis import HealthCheck, settings

import condiff as cd
from figures import Figures, Recorder

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support")


def pytest_addoption(parser):
    parser.addoption(
        "--device",
        help="run every system on it, and skip the tests that it refuses: cuda or emulated",
    )
    parser.addoption(
        "--store-figures",
        action="store_true",
        help="run the tests whose stored figures are out of date, and rewrite docs/validation.md",
    )


def pytest_configure(config):
    if config.getoption("--store-figures"):
        config.pluginmanager.register(Recorder(config))


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """So that each run measures its slip tables."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def figures(request):
    return Figures(request.node)


@pytest.fixture
def device(request):
    """For the tests that are about a device. They must not be refused."""
    return request.config.getoption("--device") or "emulated"


@pytest.fixture(autouse=True)
def _every_system_on_the_device(request, monkeypatch):
    if (chosen := request.config.getoption("--device")) and "device" not in request.fixturenames:
        create = cd.System.__init__
        monkeypatch.setattr(
            cd.System, "__init__", lambda *args, **more: create(*args, **more | {"device": chosen})
        )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    try:
        return (yield)
    except cd.DeviceError as error:
        if "device" not in item.fixturenames and str(error).startswith("A GPU cannot"):
            pytest.skip(str(error))
        raise


@pytest.hookimpl(tryfirst=True)  # before pytest selects by markers
def pytest_collection_modifyitems(items):
    """Tests of the interface take a few steps, and may ignore that. Tests of physics may not."""
    for item in items:
        if item.path.parent.name == "validation":
            item.add_marker(pytest.mark.long)
        if item.path.parents[1].name == "api":
            ignore = pytest.mark.filterwarnings("ignore::condiff.ShortRunWarning")
            item.add_marker(ignore, append=False)


@pytest.fixture(params=cd.build_info()["simd_available"])
def simd(request, monkeypatch):
    """Runs a test on each instruction set of this machine, and on the reference kernels."""
    monkeypatch.setenv("CONDIFF_SIMD", request.param)
    return request.param
