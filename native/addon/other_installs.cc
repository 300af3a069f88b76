#include "addon/other_installs.h"

#include <algorithm>
#include <vector>

#include "core/registry.h"

#if defined(_WIN32)
#include <windows.h>
// After windows.h, which it needs.
#include <psapi.h>
#define FASTCACHE_EXPORT __declspec(dllexport)
#else
#include <dlfcn.h>
#define FASTCACHE_EXPORT __attribute__((visibility("default")))
#if defined(__APPLE__)
#include <mach-o/dyld.h>
#else
#include <link.h>
#endif
#endif

namespace {

// Its address tells this copy from the others.
const char kThisInstall = 0;

}  // namespace

// Other versions call this, so its name and signature must not change.
extern "C" FASTCACHE_EXPORT bool fastcache_has_name(const void* asker, const char16_t* name,
                                                    std::size_t length) noexcept {
  try {
    return asker != &kThisInstall && fastcache::HasNamedCache({name, length});
  } catch (const std::bad_alloc&) {
    return false;
  }
}

namespace fastcache {
namespace {

constexpr const char* kSymbol = "fastcache_has_name";

#if defined(_WIN32)

template <typename Test>
bool AnyExport(Test test) {
  std::vector<HMODULE> modules(4096);
  DWORD bytes = 0;
  K32EnumProcessModules(GetCurrentProcess(), modules.data(),
                        static_cast<DWORD>(modules.size() * sizeof(HMODULE)), &bytes);
  modules.resize(std::min<std::size_t>(modules.size(), bytes / sizeof(HMODULE)));
  return std::any_of(modules.begin(), modules.end(), [&](HMODULE module) {
    return test(reinterpret_cast<void*>(GetProcAddress(module, kSymbol)));
  });
}

#else

std::vector<std::string> LoadedAddons() {
  std::vector<std::string> paths;
  static const auto note = [](std::vector<std::string>& found, const char* path) noexcept {
    try {
      if (path != nullptr && std::string_view(path).find(".node") != std::string_view::npos)
        found.emplace_back(path);
    } catch (const std::bad_alloc&) {
      // At worst a warning is lost.
    }
  };
#if defined(__APPLE__)
  for (std::uint32_t image = 0; image < _dyld_image_count(); ++image)
    note(paths, _dyld_get_image_name(image));
#else
  const auto visit = [](dl_phdr_info* image, std::size_t /*size*/, void* found) {
    note(*static_cast<std::vector<std::string>*>(found), image->dlpi_name);
    return 0;
  };
  dl_iterate_phdr(visit, &paths);
#endif
  return paths;
}

template <typename Test>
bool AnyExport(Test test) {
  const std::vector<std::string> paths = LoadedAddons();
  return std::any_of(paths.begin(), paths.end(), [&](const std::string& path) {
    void* const addon = dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    if (addon == nullptr) return false;
    const bool passes = test(dlsym(addon, kSymbol));
    dlclose(addon);
    return passes;
  });
}

#endif

}  // namespace

bool IsNamedInOtherInstall(const std::u16string& name) {
  return AnyExport([&](void* symbol) {
    return symbol != nullptr &&
           reinterpret_cast<decltype(&fastcache_has_name)>(symbol)(&kThisInstall, name.data(), name.size());
  });
}

}  // namespace fastcache
