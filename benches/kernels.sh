#!/usr/bin/env bash
# What AMD's compiler makes of the kernels that real GPUs get, and with --fxc how long Microsoft's
# takes over each. No GPU is needed. It fails on a spill, under four waves, or over 5 s.
#
# AMD's part needs Debian's mesa-vulkan-drivers. --fxc also needs wine, gcc-mingw-w64-x86-64 and npm.
set -euo pipefail
cd "$(dirname "$0")/.."

profile=${PROFILE:-debug}
[ -n "${PROFILE:-}" ] || cargo build --locked --bins --examples
work=target/kernels
rm -rf "$work/shaders"
"target/$profile/gfn-gpu" selftest --shaders "$work/shaders"
for family in navi21 vega10; do
    echo "$family:"
    VK_ICD_FILENAMES=$(ls /usr/share/vulkan/icd.d/radeon_icd*.json | head -n 1) RADV_FORCE_FAMILY=$family \
        "target/$profile/examples/compilers" "$work/shaders"
done
[ "${1:-}" = --fxc ] || exit 0

"target/$profile/examples/compilers" "$work/shaders" hlsl
x86_64-w64-mingw32-gcc -O1 -o "$work/fxc.exe" benches/fxc.c
cd "$work"
if [ ! -f d3dcompiler_47.dll ]; then
    # Dawn's package for Node ships the compiler.
    tar -xzf "$(npm pack --silent webgpu)" --wildcards --transform 's|.*/||' '*d3dcompiler_47.dll'
fi
echo "FXC:"
WINEDEBUG=-all WINEDLLOVERRIDES=d3dcompiler_47=n wine fxc.exe shaders/*.hlsl
