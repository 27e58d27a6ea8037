# Every service runs from this image. Its build context is the root of the repository.
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY README.md pyproject.toml requirements.lock ./
COPY examples/three-counties examples/three-counties
COPY shared shared
COPY services services
# As constraints, the lock file fixes every version without bringing in the tools for development.
RUN python -m venv /opt/tahes && /opt/tahes/bin/pip install --no-cache-dir --constraint requirements.lock ".[parquet]"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home tahes
COPY --from=build /opt/tahes /opt/tahes
ENV PATH=/opt/tahes/bin:$PATH
USER 10001
WORKDIR /home/tahes
CMD ["tahes", "--help"]
