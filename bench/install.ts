import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { progress } from './report';

/** Installs the packages that a folder lists, unless they are there. */
export function installPackages(folder: string, flags = ''): void {
  if (existsSync(join(folder, 'node_modules'))) return;
  progress('installing the packages');
  execSync(`npm ci ${flags}`, { cwd: folder, stdio: ['ignore', 'ignore', 'inherit'] });
}

export const { provideSqlite } = require('../../scripts/provide-sqlite.js') as { provideSqlite: () => void };
