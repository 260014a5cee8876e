import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { Deployment } from 'kubernetes-models/apps/v1';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { prometheusClient } from '../../cli/input/prometheus.js';
import { servedConfig } from '../../cli/serve/config.js';
import { Floors } from '../../cli/serve/floors.js';
import { listen, listenAddress } from '../../cli/serve/server.js';
import { floorsJson, metricsText } from '../../cli/serve/views.js';
import { readConfigFile } from '../../shared/config/file.js';
import { parseConfig } from '../../shared/config/parse.js';
import { DAY, MINUTE, PERIOD } from '../../shared/core/time.js';
import { PrometheusReader } from '../../shared/prometheus/reader.js';
import { at, morningPeak } from '../scaling/scenario.js';
import { scratchFolder } from '../support/cli.js';
import { noPrometheus, samples, startPrometheus } from '../support/prometheus.js';

const files = scratchFolder();
const documents = (name) =>
  parseAllDocuments(readFileSync(`deploy/kubernetes/${name}`, 'utf8')).map((one) => one.toJS());

describe.skipIf(noPrometheus)('with a real Prometheus', () => {
  let prometheus: Awaited<ReturnType<typeof startPrometheus>>;
  beforeAll(async () => {
    const span = { from: at('09:00') - 8 * DAY, to: at('12:00'), step: PERIOD };
    const load = (time) => (time > at('09:10') && time < at('10:45') ? undefined : 100 * morningPeak(time - PERIOD));
    const replicas = (count) =>
      samples(`kube_deployment_${count}{namespace="shop",deployment="app-0"}`, { ...span, from: at('08:00') }, () => 5);
    prometheus = await startPrometheus([
      ...samples('requests', span, load),
      ...['spec_replicas', 'status_replicas_available'].flatMap(replicas),
    ]);
  });
  afterAll(() => prometheus?.stop());

  function served(queries: string[]) {
    const targets = queries.map((query, index) => ({
      ...{ kubernetes: `shop/app-${index}`, mode: 'assist', signal: { prometheus: prometheus.url, query } },
      ...{ unitCapacity: 100, startup: '90s', maxCapacity: 200 },
    }));
    const [time, logs] = [{ now: at('09:07') }, []];
    const clock = () => time.now;
    const reader = new PrometheusReader(prometheusClient(), clock);
    const log = (level, message) => logs.push(`${level} ${message}`);
    const floors = new Floors(servedConfig(parseConfig({ targets }), 'test'), { reader, clock, log });
    const tickUntil = async (end) => {
      for (; time.now <= end; time.now += PERIOD) await floors.tick();
      time.now = end;
      return floorsJson(floors, end).targets;
    };
    return { floors, time, clock, reader, logs, tickUntil };
  }

  it('decides more workloads at start than a batch of the Lambda would, whatever some of them do', async () => {
    const targets = await served(['nothing', ...Array(11).fill('requests')]).tickUntil(at('09:07'));
    expect(targets[0]).toMatchObject({ floor: 0, health: 'failing', reason: expect.stringMatching(/matches nothing/) });
    expect(targets.filter(({ floor }) => floor >= 18)).toHaveLength(11);
  });

  it('keeps its floors fresh while the history of other workloads is slow, and gives each of those a turn', async () => {
    const { floors, time, reader } = served(['requests', ...Array(59).fill('heavy')]);
    const series = reader.series.bind(reader);
    reader.series = async (server, query, range) => {
      if (query !== 'heavy') return series(server, query, range);
      time.now += MINUTE / 3;
      throw new Error('too slow');
    };
    const ready = [];
    for (let tick = 0; tick < 3; tick++) {
      await floors.tick();
      expect(metricsText(floors, time.now)).toMatch(/^forescale_floor\{target="shop\/app-0"\} [1-9]/m);
      ready.push(floors.isReady);
    }
    expect([ready, floors.latest.size]).toEqual([[false, false, true], 60]);
  });

  it('holds a floor through an hour of unknown load, lets it lapse, and takes it up again', async () => {
    const { tickUntil, logs } = served(['requests']);
    const [{ floor }] = await tickUntil(at('09:17'));
    const [held] = await tickUntil(at('10:17'));
    expect(held).toMatchObject({ floor, cause: 'unknown-load', alerts: [{ key: 'unfollowed' }] });
    expect(logs.filter((line) => /^warn .*shop\/app-0: Its replicas do not follow/.test(line))).toHaveLength(1);
    expect((await tickUntil(at('10:22')))[0]).toMatchObject({ floor: 0, reason: expect.stringMatching(/lapsed/) });
    expect((await tickUntil(at('10:47')))[0].floor).toBeGreaterThanOrEqual(18);
  });

  it('drops its floors and asks for a restart once its ticks have stopped', async () => {
    const { floors, time, clock, tickUntil } = served(['requests']);
    const server = await listen(floors, clock, listenAddress('0'));
    onTestFinished(() => void server.close().closeAllConnections());
    const get = (path) => fetch(`http://127.0.0.1:${server.address().port}${path}`);
    const state = async () => [
      (await get('/healthz')).status,
      /^forescale_floor\{/m.test(await (await get('/metrics')).text()),
    ];
    await tickUntil(at('09:07'));
    time.now += 14 * MINUTE;
    expect(await state()).toEqual([200, true]);
    time.now += MINUTE;
    expect(await state()).toEqual([503, false]);
  });

  it('ships a dashboard and alert rules whose queries parse, and name only its metrics', async () => {
    const { floors, tickUntil } = served(['requests']);
    await tickUntil(at('09:07'));
    const [, { spec }] = documents('monitoring.yaml');
    execFileSync('promtool', ['check', 'rules', files.write('rules.yaml', JSON.stringify(spec))]);
    const dashboard = readFileSync('deploy/grafana-dashboard.json', 'utf8');
    for (const { expr: query } of JSON.parse(dashboard).panels.flatMap(({ targets }) => targets))
      expect((await fetch(`${prometheus.url}/api/v1/query?${new URLSearchParams({ query })}`)).status).toBe(200);
    const exposed = metricsText(floors, at('09:07')).match(/^forescale_\w+/gm);
    expect(exposed).toEqual(expect.arrayContaining(`${dashboard}${JSON.stringify(spec)}`.match(/forescale_\w+/g)));
  });
});

it('ships a valid Deployment, and a config that serve takes', () => {
  const deployment = documents('serve.yaml').find(({ kind }) => kind === 'Deployment');
  expect(() => new Deployment(deployment).validate()).not.toThrow();
  expect(servedConfig(readConfigFile('deploy/kubernetes/forescale.yaml'), '').targets).toHaveLength(1);
});

it.each([
  ['8080', { host: '127.0.0.1', port: 8080 }],
  [':8080', { host: '127.0.0.1', port: 8080 }],
  ['0.0.0.0:80', { host: '0.0.0.0', port: 80 }],
  ['[::1]:80', { host: '::1', port: 80 }],
])('reads --listen %s', (text, address) => {
  expect(listenAddress(text)).toEqual(address);
});

it.each(['localhost', 'localhost:70000', 'http://localhost:80'])('refuses --listen %s', (text) => {
  expect(() => listenAddress(text)).toThrow(/HOST:PORT/);
});
