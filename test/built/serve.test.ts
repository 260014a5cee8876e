import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { DAY, floorTo, HOUR, MINUTE, PERIOD, SECOND } from '../../shared/core/time.js';
import { runCli, scratchFolder } from '../support/cli.js';
import { noPrometheus, samples, serve, startPrometheus } from '../support/prometheus.js';

const files = scratchFolder();
const configOf = (config) => files.write(`${Math.random()}.yaml`, JSON.stringify(config));

async function start(config, env = {}) {
  const args = ['dist/cli/forescale.js', 'serve', '--config', configOf(config), '--listen', '0'];
  const child = spawn(process.execPath, args, {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = [];
  const output = createInterface(child.stdout).on('line', (line) => lines.push(line));
  const { address, port } = JSON.parse((await once(output, 'line'))[0]);
  const get = (path, options?) => fetch(`http://127.0.0.1:${port}${path}`, options);
  const ready = () => vi.waitFor(async () => expect((await get('/readyz')).status).toBe(200), { timeout: 60 * SECOND });
  return { child, lines, address, get, ready };
}

describe.skipIf(noPrometheus)('with a real Prometheus', () => {
  const now = floorTo(Date.now(), PERIOD);
  const isPeak = (time) => (((time - now - PERIOD) % DAY) + DAY) % DAY < 2 * HOUR && time <= now;
  let prometheus: Awaited<ReturnType<typeof startPrometheus>>;
  beforeAll(async () => {
    const span = { from: now - 9 * DAY, to: now + 10 * MINUTE, step: PERIOD };
    prometheus = await startPrometheus(samples('requests', span, (time) => (isPeak(time) ? 2000 : 300)));
  });
  afterAll(() => prometheus?.stop());

  it('decides at start, publishes a floor only in assist mode, and ends cleanly', async () => {
    const signal = { prometheus: prometheus.url, query: 'sum(requests)' };
    const entry = { signal, unitCapacity: 100, startup: '90s', maxCapacity: 200 };
    const targets = [
      { kubernetes: 'shop/cart', mode: 'assist', ...entry },
      { kubernetes: 'prod/shop/search', ...entry },
    ];
    const { child, address, get, ready } = await start({ targets });
    await ready();
    expect(address).toBe('127.0.0.1');

    const [cart, search] = (await (await get('/floors')).json()).targets;
    expect(cart).toMatchObject({ target: 'shop/cart', health: 'ok', reason: expect.stringMatching(/^Floor \d+: /) });
    expect(cart.floor).toBeGreaterThanOrEqual(15);
    expect(search).toMatchObject({ target: 'shop/search', floor: 0, proposedFloor: cart.floor });

    const metrics = await (await get('/metrics')).text();
    expect(metrics.match(/^forescale_floor\{.*/gm)).toEqual([`forescale_floor{target="shop/cart"} ${cart.floor}`]);
    for (const name of ['forecast_p10', 'forecast_p90', 'forecast_coverage', 'forecast_drift'])
      expect(metrics).toContain(`forescale_${name}{target="shop/search"} `);
    execFileSync('promtool', ['check', 'metrics'], { input: metrics });

    const statuses = [await get('/healthz'), await get('/floors', { method: 'POST' }), await get('/other')];
    expect(statuses.map(({ status }) => status)).toEqual([200, 405, 404]);
    child.kill('SIGTERM');
    expect(await once(child, 'exit')).toEqual([0, null]);
  });
});

it('is alive but not ready during its first tick, and never shows its token', async () => {
  const [waiting, seen] = [[], new Set()];
  let isOpen = false;
  const refuse = (response) => response.writeHead(401).end();
  const proxy = await serve((request, response) => {
    seen.add(request.headers.authorization);
    isOpen ? refuse(response) : waiting.push(response);
  });
  onTestFinished(proxy.stop);
  const targets = [{ kubernetes: 'shop/cart', mode: 'assist', signal: { prometheus: proxy.url } }];
  const { get, ready, lines } = await start({ targets }, { PROMETHEUS_BEARER_TOKEN: 'hunter2' });
  expect([(await get('/healthz')).status, (await get('/readyz')).status]).toEqual([200, 503]);

  isOpen = true;
  waiting.forEach(refuse);
  await ready();
  const floors = await (await get('/floors')).text();
  expect(JSON.parse(floors).targets[0]).toMatchObject({
    health: 'failing',
    reason: expect.stringContaining('HTTP 401'),
  });
  expect([...seen]).toEqual(['Bearer hunter2']);
  expect(floors + lines.join()).not.toContain('hunter2');
});

it('refuses a config that needs AWS, and names each part', async () => {
  const signal = { prometheus: 'http://127.0.0.1:9', query: 'up' };
  const targets = [
    { ecs: 'shop/web' },
    { kubernetes: 'prod/shop/cart' },
    { kubernetes: 'test/shop/cart', signal, sloAlarm: 'slow' },
  ];
  const config = configOf({ targets, alertEmails: ['ops@example.com'], hook: { function: 'review' } });
  const { status, stderr } = await runCli(['serve', '--config', config]);
  expect(status).toBe(1);
  expect(stderr).toMatch(
    /alertEmails needs.*\n.*hook needs.*\n.*an ECS service needs.*\n.*reads only Prometheus.*\n.*sloAlarm.*\n.*listed 2 times/,
  );
});
