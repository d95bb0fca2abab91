# One image for the site, its workers and every command. See docs/operations.md.
FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/catchlimit
COPY requirements.txt .
RUN /opt/catchlimit/bin/pip install --no-cache-dir -r requirements.txt
COPY . .
RUN /opt/catchlimit/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 catchlimit && install -d -o catchlimit -m 700 /data
COPY --from=build /opt/catchlimit /opt/catchlimit
ENV PATH=/opt/catchlimit/bin:$PATH CATCHLIMIT_HOME=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
EXPOSE 8000
CMD ["catchlimit", "serve", "--host=0.0.0.0", "--no-link"]
