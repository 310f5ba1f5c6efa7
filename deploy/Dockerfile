# gossipd's run, monitor, status, members, forget, read and keygen. Build it from the top of the repository:
#
#     docker build --file deploy/Dockerfile --tag localhost/gossipd .

ARG BASE=python:3.13-slim
# BASE with pip's settings added, where the package index needs some. None of them reach the result.
ARG BUILDER

FROM ${BUILDER:-$BASE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore
WORKDIR /source
COPY pyproject.toml ./
# numpy, networkx and tomlkit serve planning and simulation, and would be most of what the image adds.
RUN python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
print(*project['dependencies'], *project['optional-dependencies']['mqtt'], sep='\n')" \
        | grep -Ev '^(networkx|numpy|tomlkit)\b' >requirements.txt \
    && python -m venv --without-pip /opt/gossipd \
    && pip --python /opt/gossipd/bin/python install --requirement requirements.txt
COPY LICENSE README.md ./
COPY gossipd gossipd
COPY deploy/with-key.sh /opt/gossipd/bin/with-key
RUN pip --python /opt/gossipd/bin/python install --no-deps . \
    && chmod 755 /opt/gossipd/bin/with-key

FROM $BASE
COPY --from=build /opt/gossipd /opt/gossipd
ENV PATH=/opt/gossipd/bin:$PATH
# The base has no bytecode and a read-only container can save none, so each start would compile the
# standard library anew. Importing it here saves the part that is used.
# The volumes' folders stay empty: containers that fill one volume from their image at once can fail.
RUN python -c "import gossipd.cli.main, gossipd.cli.monitor, gossipd.cli.run, \
gossipd.daemon.process, gossipd.sources.replay, encodings.idna" \
    && install --directory --owner=7380 --group=7380 --mode=700 \
        /var/lib/gossipd /var/lib/gossipd-state
USER 7380:7380
ENTRYPOINT ["gossipd"]
CMD ["--help"]
