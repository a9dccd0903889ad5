import { symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import type { StatusView } from '../../src/control/views.js';
import { cabledPair, eventually, execute, peers, sharedLab, vpws } from '../support/lab/index.js';
import { machine } from './support/machine.js';
import { buildPackage, inRepository, packagingPath } from './support/package.js';

const net = sharedLab(async (lab) => {
  const [pair, deb] = await Promise.all([cabledPair(lab), buildPackage(lab.directory)]);
  const edge = machine(lab, pair.pe1.host);
  await edge.run(`dpkg --install ${deb}`);
  return { ...pair, edge, deb };
});

const status = () => net.edge.json<StatusView>('status');
const services = (end: 1 | 2) => ({ services: { acme: vpws(100, end, { port: 'acc0' }) } });

// In order: each test leaves the machine as the next needs it.
describe('the Debian package, on a machine with no Node and no compiler', () => {
  it('holds the command, its manual, its completion and the licences', async () => {
    const { edge } = net;
    expect(await edge.run('dpkg --verify xdpe; xdpe config check /usr/share/doc/xdpe/examples/vpws/pe1.yaml')).toMatch(
      /^\S+ is valid/,
    );
    expect(await edge.run('zcat /usr/share/man/man8/xdpe.8.gz')).toContain('.SH FILES');
    expect(await edge.run('. /usr/share/bash-completion/completions/xdpe; complete -p xdpe')).toMatch(/-F \w+ xdpe/);
    expect(await edge.run('cat /usr/share/doc/xdpe/copyright*')).toMatch(/xdpe authors.*Node\.js contributors/s);
    expect(await edge.run('dpkg --listfiles xdpe')).not.toMatch(/node_modules\/(vitest|typescript)/);
  });

  it('has a unit that systemd-analyze finds sound and confined', async () => {
    const unit = '/lib/systemd/system/xdpe.service';
    const verified = await net.edge.attempt(`systemd-analyze verify --man=no --recursive-errors=no ${unit}`);
    expect(verified).toEqual({ status: 0, stdout: '', stderr: '' });
    expect(await net.edge.run(`systemd-analyze security --offline=true --threshold=35 ${unit}`)).toMatch(/: \d\.\d OK/);
  });

  it('forwards through a stop, a start and an upgrade', async () => {
    const { lab, edge, pe1, pe2, ce1, ce2, deb } = net;
    pe1.write({ ...peers(pe2), ...services(1) });
    await pe2.start(peers(pe1), services(2));
    await edge.run(`cp ${pe1.file} /etc/xdpe/xdpe.yaml; systemctl start xdpe`);
    await pe2.up();
    await eventually(async () => expect((await status()).services.up).toBe(1));
    const stream = await lab.stream({ from: ce1, to: ce2, rate: 1000 });
    await edge.run('systemctl stop xdpe');
    await stream.flowing();
    await edge.run('systemctl start xdpe');
    const { pid } = await status();
    await edge.run(`dpkg --install ${deb}`);
    expect((await status()).pid).not.toBe(pid);
    await stream.flowing();
    expect(await stream.stop()).toMatchObject({ lost: 0, doubled: 0 });
  });

  it('keeps to its own programs while an upgrade is unpacked over them', async () => {
    const many = Array.from({ length: 400 }, (_, n) => [`s${n}`, vpws(200 + n, 1, { port: 'acc0', vlan: n + 1 })]);
    net.pe1.write({ services: Object.fromEntries(many) });
    await net.edge.run(`
      for object in /usr/lib/xdpe/lib/*.o; do rm $object; echo another version >$object; done
      xdpe config apply ${net.pe1.file}`);
    expect(await net.edge.json('trace acc0 vlan 4000')).toMatchObject({ verdict: 'forward', service: 'acme' });
  });

  it('leaves the old agent running if the new one would refuse the file', async () => {
    const { pid } = await status();
    const upgrade = await net.edge.attempt(`echo nonsense: 1 >/etc/xdpe/xdpe.yaml; dpkg --install ${net.deb}`);
    expect(upgrade).toMatchObject({ status: 0, stderr: expect.stringContaining('the old agent runs on') });
    expect((await status()).pid).toBe(pid);
  });

  it.each([
    ['running', 'true'],
    ['stopped', 'cp $file /etc/xdpe/xdpe.yaml; dpkg --install $deb; xdpe status; systemctl stop xdpe'],
  ])('detaches on removal, with the agent %s', async (_, preparation) => {
    const { edge, pe1, deb } = net;
    const traces = 'ip link show; ls /sys/fs/bpf';
    expect(await edge.run(`file=${pe1.file} deb=${deb}; (${preparation}) >&2; ${traces}`)).toMatch(/PROMISC.*xdp/);
    await edge.run('dpkg --remove xdpe');
    expect(await edge.run(traces)).not.toMatch(/xdp|PROMISC/);
    expect((await edge.attempt('systemctl is-active xdpe')).status).toBe(3);
  });

  it('leaves only the configuration when purged', async () => {
    await net.edge.run('dpkg --purge xdpe');
    const left = await net.edge.run('find /etc/systemd /etc/xdpe /var/lib /usr/lib -maxdepth 3 -path "*xdpe*"');
    expect(left).toBe('/etc/xdpe\n/etc/xdpe/xdpe.yaml\n');
  });
});

it('refuses a revision that Debian would not take', async () => {
  const outcome = await execute([inRepository('scripts/package'), '--revision', 'one two']);
  expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining('usage') });
});

it('refuses a Node that needs a library of its own', async () => {
  const [libc] = (await execute(['ldd', process.execPath])).stdout.match(/\/\S+\/libc\.so\.6/);
  const { directory } = net.lab;
  symlinkSync(libc, `${directory}/libc.so.6`);
  const environment = [`PATH=${await packagingPath()}`, `LD_LIBRARY_PATH=${directory}`];
  const command = ['env', ...environment, inRepository('scripts/package'), '--no-build', directory];
  expect(await execute(command)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`needs ${directory}/libc`),
  });
});
