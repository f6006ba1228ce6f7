# Copy this file, build.sh and project.yaml to .clusterfuzzlite/, and workflow.yml to .github/workflows/.
# It expects a checkout of heddle, such as a submodule, in third_party/heddle.
FROM gcr.io/oss-fuzz-base/base-builder:ubuntu-24-04
RUN apt-get update && apt-get install -y --no-install-recommends clang-14 libclang-rt-14-dev llvm-14-dev g++ \
    libboost-context-dev libdw-dev libelf-dev libjansson-dev pkg-config
COPY . $SRC/project
WORKDIR $SRC/project
# The image's own compiler and sanitizer flags are for ordinary fuzz targets, not for heddle.
RUN env -u CFLAGS -u CXXFLAGS CC=gcc CXX=g++ \
        cmake -S third_party/heddle -B /tmp/heddle -DHEDDLE_DEVELOPER=OFF -DHEDDLE_CLANG=/usr/bin/clang-14 && \
    cmake --build /tmp/heddle --parallel "$(nproc)" && cmake --install /tmp/heddle
COPY .clusterfuzzlite/build.sh $SRC/
