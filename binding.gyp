{
  "targets": [
    {
      "target_name": "fastcache",
      # Plain JSON, so that CMakeLists.txt can read the same list.
      "includes": ["native/sources.gypi"],
      "include_dirs": ["native", "<!(node -p \"require('node-addon-api').include_dir\")"],
      # The core reports failed allocation by exception. Without RTTI, make_shared needs a newer libstdc++.
      "cflags!": ["-fno-exceptions"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti"],
      "cflags_cc": ["-fvisibility=hidden", "-fvisibility-inlines-hidden"],
      "xcode_settings": {
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "11.0"
      },
      "msvs_settings": {"VCCLCompilerTool": {"ExceptionHandling": 1}},
      "conditions": [
        ["OS=='win'", {"defines!": ["_HAS_EXCEPTIONS=0"], "defines": ["NOMINMAX"]}],
        ["OS=='linux'", {"libraries": ["-ldl"], "cflags_cc": ["-include", "addon/old_linux.h"]}]
      ]
    }
  ]
}
