FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/dabs && /opt/dabs/bin/pip install --no-cache-dir --constraint /source/constraints.txt "/source[parquet]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/dabs /opt/dabs
RUN useradd --system --uid 10001 dabs && install --directory --owner dabs /var/lib/dabs
ENV PATH=/opt/dabs/bin:$PATH
USER 10001:10001
WORKDIR /var/lib/dabs
CMD ["dabs", "--help"]
