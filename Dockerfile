FROM python:3.12-slim
COPY . /source
RUN pip install --no-cache-dir /source && useradd --create-home linker
USER linker
WORKDIR /home/linker
ENTRYPOINT ["wikiidrank"]
