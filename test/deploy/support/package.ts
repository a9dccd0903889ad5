import { delimiter, dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execute } from '../../support/lab/index.js';

export const inRepository = (path: string) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

/** As `succeed`, for what takes minutes on a busy machine. */
export async function patiently(command: readonly string[]): Promise<string> {
  const { status, stdout, stderr } = await execute(command, 600);
  if (status !== 0) throw new Error(`${command.join(' ')} ended with ${status}: ${stderr}${stdout}`);
  return stdout;
}

/** A Node with libraries of its own, as conda's has, runs the tests but cannot be passed on. The next in PATH is. */
export async function packagingPath(): Promise<string> {
  const { stdout } = await execute(['ldd', process.execPath]);
  const confined = /=> (?!(\/usr)?\/lib)/.test(stdout);
  const folders = process.env.PATH.split(delimiter);
  return folders.filter((folder) => !confined || folder !== dirname(process.execPath)).join(delimiter);
}

/** Packages what is built, without the time that compression takes. Gives the file. */
export async function buildPackage(folder: string, revision = 1): Promise<string> {
  const script = [inRepository('scripts/package'), '--no-build', '--revision', `${revision}`, folder];
  return (await patiently(['env', `PATH=${await packagingPath()}`, 'DPKG_DEB_COMPRESSOR_TYPE=none', ...script])).trim();
}
