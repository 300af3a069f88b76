// Why the addon cannot be loaded, and what to do about it.

import { nodeProcess as host } from '../support/host';

export const IN_A_BUNDLE =
  'The addon cannot be loaded from a bundle. Mark fastcache as external in your bundler: ' +
  "serverExternalPackages: ['fastcache'] in Next.js, --external:fastcache in esbuild, --external fastcache in Bun.";

const LOAD_LATER = "load it from node_modules with createRequire(process.execPath)('fastcache')";

/** What stands in the way before anything has been tried. */
export function obstacleIn(filename: string | undefined): string | undefined {
  // In a bundle, the search for the binary would start in some other package, and might load that one's addon.
  const isBundled = !/[\\/]dist[\\/]fastcache-native\.js$/.test(filename ?? '');
  if (!isBundled && !host?.execArgv?.some((flag) => flag.startsWith('--build-snapshot'))) return undefined;
  if (host?.getBuiltinModule?.('node:v8')?.startupSnapshot?.isBuildingSnapshot()) {
    return `A startup snapshot cannot hold the addon. Leave fastcache out, and once the snapshot is restored ${LOAD_LATER}.`;
  }
  if (host?.getBuiltinModule?.('node:sea')?.isSea()) {
    return `A single executable cannot hold the addon. Leave fastcache out of its bundle, and ${LOAD_LATER}.`;
  }
  return IN_A_BUNDLE;
}

export function obstacleFrom(error: unknown, packageFolder: string): string {
  const { code, name, message, resource } = Object(error) as Partial<
    Error & { code: string; resource: string }
  >;
  if (name === 'NotCapable') return 'Deno needs --allow-env, --allow-read and --allow-ffi to load the addon.';
  if (code === 'ERR_ACCESS_DENIED') {
    return `Node's permission model does not let it look for its addon. Start Node with --allow-addons and --allow-fs-read=${resource}.`;
  }
  if (code === 'ERR_DLOPEN_DISABLED') {
    return host?.permission
      ? "Node's permission model forbids addons. Start Node with --allow-addons."
      : 'Addons are switched off. Start Node without --no-addons.';
  }
  const [cause] = String(message ?? error).split('\n');
  return (
    `The addon could not be loaded (${cause.trim()}). Install Python, make and a C++17 compiler, then run 'npm rebuild fastcache'. ` +
    `Where install scripts are blocked (npm 12, pnpm 10), run 'npx node-gyp@12 rebuild -C "${packageFolder}"' instead.`
  );
}
