from tests.service.conftest import broker, client, make_service

__all__ = ["broker", "client", "make_service"]
