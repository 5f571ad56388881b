import gc
import signal
import sys

from service.cli.output import ConfigArgument


def command(config_file: ConfigArgument) -> None:
    """Run the service. SIGTERM stops it, and SIGHUP reloads the config and the libraries."""
    # Until the service takes these over, there is nothing to reload and nothing to finish.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    # At Python's 700, the collector takes a fifth of the start, and finds next to nothing.
    gc.set_threshold(20_000)

    from service.config.gateway import load_config
    from service.gateway import run_gateway
    from service.logs import configure_logging

    config = load_config(config_file)
    configure_logging(config.log)
    run_gateway(config, config_file)
