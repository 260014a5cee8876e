// Usage: npm run bench:serve -- [WORKLOADS...]. Times `serve`'s ticks against a real Prometheus, a process for each size.

import { execFileSync } from 'node:child_process';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { prometheusClient } from '../../cli/input/prometheus.js';
import { servedConfig } from '../../cli/serve/config.js';
import { Floors } from '../../cli/serve/floors.js';
import { metricsText } from '../../cli/serve/views.js';
import { parseConfig } from '../../shared/config/parse.js';
import { DAY, HOUR, MINUTE, PERIOD, SECOND } from '../../shared/core/time.js';
import { PrometheusReader } from '../../shared/prometheus/reader.js';
import { samples, startPrometheus } from '../support/prometheus.js';

const START = Date.parse('2026-06-29T08:52Z');
const SHAPES = 10;
const STEADY_TICKS = 3;
const LIMITS = { seconds: 30, megabytes: 512 };

function history(workloads: number) {
  const span = { from: START - 2 * MINUTE - 28 * DAY, to: START + DAY + HOUR, step: PERIOD };
  const loads = Array.from({ length: SHAPES }, (_, shape) =>
    samples(`requests{shape="${shape}"}`, span, (time) => {
      const peak = (time + shape * 10 * MINUTE) % DAY >= 9 * HOUR && time % DAY < 11 * HOUR ? 1500 : 0;
      return (
        (600 + 300 * Math.sin((2 * Math.PI * time) / DAY) + peak) * (1 + 0.1 * Math.sin((time / PERIOD) ** 2 + shape))
      );
    }),
  );
  const counts = ['spec_replicas', 'status_replicas_available'].flatMap((count) =>
    Array.from({ length: workloads }, (_, index) =>
      [START, START + DAY].flatMap((from) =>
        samples(
          `kube_deployment_${count}{namespace="shop",deployment="app-${index}"}`,
          { from, to: from + 30 * MINUTE, step: PERIOD },
          () => 60,
        ),
      ),
    ),
  );
  return [...loads, ...counts].flat();
}

async function measure(workloads: number, prometheus: string) {
  const targets = Array.from({ length: workloads }, (_, index) => ({
    kubernetes: `shop/app-${index}`,
    mode: 'assist',
    signal: { prometheus, query: `sum(requests{shape="${index % SHAPES}"}) * ${1 + index / workloads}` },
    unitCapacity: 100,
    startup: '90s',
    maxCapacity: 200,
  }));
  let now = START;
  const clock = () => now;
  const reader = new PrometheusReader(prometheusClient(), clock);
  const floors = new Floors(servedConfig(parseConfig({ targets }), 'the benchmark'), { reader, clock, log: () => {} });
  const stalls = monitorEventLoopDelay();
  stalls.enable();
  const tickAt = async (time: number) => {
    now = time;
    const [wall, cpu] = [performance.now(), process.cpuUsage()];
    await floors.tick();
    const scrape = metricsText(floors, now);
    const { user, system } = process.cpuUsage(cpu);
    const seconds = (performance.now() - wall) / SECOND;
    const amiss = [...floors.latest].filter(
      ([, { status, forecast }]) => status.health !== 'ok' || status.at !== now || !forecast,
    );
    const [name, latest] = amiss[0] ?? [];
    if (latest) throw new Error(`${amiss.length} were not decided well, such as ${name}: ${latest.status.reason}`);
    if (floors.latest.size < workloads || !/^forescale_floor\S+ [1-9]/m.test(scrape))
      throw new Error(`Only ${floors.latest.size} of ${workloads} were decided, or none has a floor`);
    return { seconds, cpu: (user + system) / 1e6 };
  };
  const first = await tickAt(START);
  const steady = [];
  for (let tick = 1; tick <= STEADY_TICKS; tick++) steady.push(await tickAt(START + tick * PERIOD));
  // A day on, every review is due, and there is a day of load to catch up on.
  const reviewing = await tickAt(START + DAY + PERIOD);
  const slowest = steady.sort((a, b) => b.seconds - a.seconds)[0];
  return {
    first,
    steady: slowest,
    reviewing,
    megabytes: process.resourceUsage().maxRSS / 1024,
    stall: stalls.max / 1e9,
  };
}

const [first, ...rest] = process.argv.slice(2);
if (first === '--one') {
  console.log(JSON.stringify(await measure(Number(rest[0]), rest[1])));
} else {
  const sizes = first === undefined ? [100, 1000] : [first, ...rest].map(Number);
  const prometheus = await startPrometheus(history(Math.max(...sizes)));
  const time = ({ seconds, cpu }) => `${seconds.toFixed(1)} s (${cpu.toFixed(1)})`;
  console.log(
    '| Workloads | First tick | Usual tick | Tick with reviews | Peak memory | Longest stall |\n|---|---|---|---|---|---|',
  );
  try {
    for (const size of sizes) {
      const args = [...process.execArgv, process.argv[1], '--one', String(size), prometheus.url];
      const { first, steady, reviewing, megabytes, stall } = JSON.parse(
        execFileSync(process.execPath, args, { encoding: 'utf8' }),
      );
      const cells = [
        size,
        ...[first, steady, reviewing].map(time),
        `${megabytes.toFixed(0)} MB`,
        `${stall.toFixed(1)} s`,
      ];
      console.log(`| ${cells.join(' | ')} |`);
      if (Math.max(steady.seconds, reviewing.seconds) >= LIMITS.seconds || megabytes >= LIMITS.megabytes)
        process.exitCode = 1;
    }
  } finally {
    await prometheus.stop();
  }
  console.log("In brackets: the process's own CPU seconds.");
}
