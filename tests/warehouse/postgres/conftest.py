from itertools import count

import psycopg
import pytest

from tests.outside import PASSWORD, postgres_server

_NUMBERS = count()


@pytest.fixture(scope="session")
def server():
    with postgres_server() as port:
        yield f"postgresql://admin:{PASSWORD}@127.0.0.1:{port}"


@pytest.fixture
def url(server):
    name = f"fish{next(_NUMBERS)}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as admin:
        admin.execute(f"create database {name}")
    return f"{server}/{name}"


@pytest.fixture
def client(url):
    with psycopg.connect(url, autocommit=True) as connection:
        yield connection
