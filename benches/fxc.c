/* Compiles each HLSL file with FXC as wgpu does, and prints the time. kernels.sh runs it under wine. */
#include <d3dcompiler.h>
#include <stdio.h>
#include <windows.h>

int main(int count, char **paths) {
    static char text[1 << 22];
    pD3DCompile compile = (pD3DCompile)GetProcAddress(LoadLibraryA("d3dcompiler_47.dll"), "D3DCompile");
    int failed = compile == NULL;
    for (int i = 1; i < count && compile; i++) {
        FILE *file = fopen(paths[i], "rb");
        size_t size = file ? fread(text, 1, sizeof text, file) : 0;
        ID3DBlob *code = NULL, *errors = NULL;
        DWORD start = GetTickCount();
        HRESULT result = compile(text, size, paths[i], NULL, NULL, "main", "cs_5_1",
                                 D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, &errors);
        double seconds = (GetTickCount() - start) / 1000.0;
        int passes = SUCCEEDED(result) && seconds <= 5;
        printf("%s %-48s %5.2f s\n", passes ? "ok    " : "MISSED", paths[i], seconds);
        if (FAILED(result) && errors) puts(errors->lpVtbl->GetBufferPointer(errors));
        failed |= !passes;
    }
    return failed;
}
