# An image for schedulers and workers. From the root of the checkout that you run yourself:
#   pip freeze --exclude fatigue-tasks > constraints.txt
#   docker build --file deploy/Dockerfile --build-arg PYTHON=3.12 --tag fatigue-tasks:0.1.0 .
# PYTHON must be the minor version that you run. EXTRA takes further packages, such as gcsfs.
ARG PYTHON=3.12
FROM python:${PYTHON}-slim
ARG EXTRA=""

COPY pyproject.toml README.md LICENSE constraints.txt /source/
COPY fatigue_tasks /source/fatigue_tasks
RUN pip install --no-cache-dir --constraint /source/constraints.txt "/source[aws]" ${EXTRA} \
    && rm -r /source \
    && useradd --create-home --uid 1000 fatigue

# Kernels are compiled on first use, for the processor at hand, into this user's home.
USER 1000
WORKDIR /home/fatigue
CMD ["fatigue-tasks", "--help"]
