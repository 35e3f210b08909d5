FROM python:3.12-slim
COPY . /source
RUN pip install --no-cache-dir /source \
    && useradd --create-home srgm \
    && install --directory --owner=srgm /data
USER srgm
WORKDIR /home/srgm
ENV SRGM_DATA_DIR=/data
VOLUME /data
EXPOSE 8501
HEALTHCHECK --start-period=20s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8501/_stcore/health', timeout=5)"]
CMD ["srgm", "serve", "--host", "0.0.0.0", "--port", "8501", "--no-browser"]
