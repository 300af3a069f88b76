const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { disk_cache } = require('fastcache/disk');

/** Gives each test new folders and caches, and clears them away after it. */
function useFolders() {
  const [roots, disks] = [[], []];
  afterEach(() => {
    for (const disk of disks.splice(0)) disk.close();
    for (const root of roots.splice(0)) fs.rmSync(root, { recursive: true, force: true });
  });

  /** The path of a folder that does not exist yet. */
  function newFolder() {
    roots.push(fs.mkdtempSync(path.join(os.tmpdir(), 'fastcache-disk-')));
    return path.join(roots.at(-1), 'cache');
  }

  /** A cache, with its `folder`, and the messages of the `faults` that `on_error` has heard of. */
  function open(folder = newFolder(), options = {}) {
    const faults = [];
    const disk = disk_cache(folder, { on_error: ({ message }) => faults.push(message), ...options });
    disks.push(disk);
    return { ...disk, folder, faults };
  }

  return { newFolder, open };
}

/** The paths of all files in a folder, at any depth. */
const filesIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .map((name) => path.join(folder, name))
    .filter((file) => fs.statSync(file, { throwIfNoEntry: false })?.isFile());

const bytesIn = (folder) =>
  filesIn(folder).reduce((sum, file) => sum + (fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0), 0);

const fileOf = (folder, ending) => filesIn(folder).find((file) => file.endsWith(ending));

module.exports = { useFolders, filesIn, bytesIn, fileOf };
