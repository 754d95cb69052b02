# CPU:   docker build -t rcrisk .
# CUDA:  docker build -t rcrisk --build-arg EXTRA=cuda12 .    (or cuda13; run with --gpus all)
# Run:   docker run --rm -v "$PWD:/data" -v "rcrisk-$(id -u):/cache" --user "$(id -u)" \
#            rcrisk simulate configs/s420.yaml
FROM python:3.13-slim
ARG EXTRA=

COPY pyproject.toml README.md LICENSE /src/
COPY rcrisk /src/rcrisk
COPY configs /src/configs
# JAX's CUDA extras bring their own libraries, so both images have the same base.
RUN pip install --no-cache-dir "/src${EXTRA:+[$EXTRA]}" \
    && useradd --create-home --uid 1000 rcrisk \
    && install -d -o rcrisk /data \
    && install -d -m 1777 /cache

# A named volume at /cache outlives --rm, and starts with this folder's mode, so any --user can write.
ENV XDG_CACHE_HOME=/cache MPLCONFIGDIR=/cache/matplotlib CUDA_CACHE_PATH=/cache/cuda \
    NVIDIA_VISIBLE_DEVICES=all NVIDIA_DRIVER_CAPABILITIES=compute,utility
USER rcrisk
WORKDIR /data
ENTRYPOINT ["rcrisk"]
CMD ["--help"]
