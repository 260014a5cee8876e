import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DAY, isoTime, MINUTE, SECOND } from '../../../shared/core/time.js';
import { lines, pointsOf, START, traceReader } from '../../support/trace-files.js';

const read = traceReader();
const SUM = { combine: 'sum' };
const steady = (value, count = 8) => Array(count).fill(value);
const pod = (name, values, options) => pointsOf(values, options).map((point) => ({ ...point, name }));
const long = (...pods) =>
  lines(
    'time,who,load',
    pods.flat().map(({ time, name, value }) => `${new Date(time).toISOString()},${name},${value}`),
  );

describe('pods that report seconds apart', () => {
  const [a, b] = [pod('a', steady(100)), pod('b', steady(20), { from: START + 7 * SECOND })];

  it.each([
    ['a long table', long(a, b)],
    [
      'a column for each',
      lines(
        'time,api,worker',
        a.map(({ iso }) => `${iso},100,`),
        b.map(({ iso }) => `${iso},,20`),
      ),
    ],
    ['rows with no label', lines([...a, ...b].map(({ iso, value }) => `${iso},${value}`))],
    ['JSON', [a, b].map((points) => ({ name: points[0].name, points: points.map(({ iso, value }) => [iso, value]) }))],
  ])('are not mixed unasked, and add up, in %s', async (_name, content) => {
    await expect(read(content)).rejects.toThrow(/--combine sum/);
    expect(await read(content, SUM)).toMatchObject({
      times: a.map(({ time }) => time),
      values: steady(120),
      step: 5 * MINUTE,
      warnings: [],
    });
  });

  it('add up wherever in the period each reports, give or take two seconds', async () => {
    const delays = fc.array(fc.integer({ min: -2000, max: 2000 }), { minLength: 12, maxLength: 12 });
    const pods = fc.array(fc.tuple(fc.integer({ min: 0, max: 299 }), delays), { minLength: 2, maxLength: 6 });
    await fc.assert(
      fc.asyncProperty(pods, async (all) => {
        const rows = all.map(([phase, late], at) =>
          pod(`pod-${at}`, steady(10, 12), { from: START + phase * SECOND }).map((point, row) => ({
            ...point,
            time: point.time + late[row],
          })),
        );
        await expect(read(long(...rows))).rejects.toThrow(/choose one with --series/);
        const { values, step } = await read(long(...rows), SUM);
        expect(step).toBe(5 * MINUTE);
        expect(values.length).toBeGreaterThanOrEqual(12);
        expect(new Set(values.slice(1, -1))).toEqual(new Set([10 * all.length]));
      }),
      { numRuns: 40 },
    );
  });

  it('add up with no dip when one clock drifts', async () => {
    const drifting = pod('b', steady(20, 295), { step: 304 * SECOND });
    const { values } = await read(long(pod('a', steady(100, 300)), drifting), SUM);
    expect(new Set(values.slice(1, -2))).toEqual(new Set([120]));
  });
});

it('asks which pod, however irregular their rows', async () => {
  const rows = [0, 20, 50, 130, 150, 290, 300, 470].map(
    (at, row) => `${isoTime(START + at * SECOND)},${'ab'[row % 2]},1`,
  );
  await expect(read(lines('time,pod,load', rows))).rejects.toThrow(/2 series/);
});

it('adds up answers that have the same label, also where their values agree', async () => {
  const answer = (Values) => JSON.stringify({ Id: 'm1', Timestamps: pointsOf(Values).map(({ iso }) => iso), Values });
  expect((await read(lines(answer([1, 5, 3]), answer([2, 5, 4])), SUM)).values).toEqual([3, 10, 7]);
});

it('adds up columns that all have one title', async () => {
  expect((await read(`Time,Value,Value\n${isoTime(START)},1,2`, SUM)).values).toEqual([3]);
});

it('counts a pod only while it lives, however briefly', async () => {
  const rows = pointsOf(steady(10, 1000)).map(({ iso }, row) => `${iso},10,${row === 503 ? 5 : ''}`);
  const { values, warnings } = await read(lines('time,a,b', rows), SUM);
  expect(values).toEqual(steady(10, 1000).with(503, 15));
  expect(warnings).toEqual([]);
});

it('says how much the gaps of one series may hide', async () => {
  const { warnings } = await read(long(pod('a', steady(10)), pod('b', steady(10)).toSpliced(2, 2)), SUM);
  expect(warnings).toEqual([{ kind: 'incomplete', message: expect.stringContaining('it is 14% higher') }]);
});

it('brings series to the coarsest of their steps, and says so', async () => {
  const { values, warnings } = await read(long(pod('a', steady(10, 40), { step: MINUTE }), pod('b', steady(5))), SUM);
  expect(values).toEqual(steady(15));
  expect(warnings).toMatchObject([{ kind: 'mixed-periods' }]);
});

it('counts once the rows that two exports of a series share', async () => {
  const [a, b] = [pod('a', steady(10, 60)), pod('b', steady(5, 60))];
  const { values, warnings } = await read(long(a, b, a.slice(50), [{ ...b[0], value: 7 }]), SUM);
  expect(values).toEqual(steady(15, 60).with(0, 16));
  expect(warnings).toMatchObject([{ kind: 'conflicting-rows' }]);
});

it.each([
  ['shard', [1, 2], 100 * SECOND],
  ['http.statusCode', [200, 404], 0],
  ['code', ['2xx', '5xx'], 0],
])('takes the numbers under %s for the names of series', async (title, [a, b], delay) => {
  const table = long(pod(a, steady(100)), pod(b, steady(20), { from: START + delay })).replace('who', title);
  await expect(read(table, { column: 'load' })).rejects.toThrow(/2 series/);
  expect((await read(table, SUM)).values).toEqual(steady(120));
  expect((await read(table, { series: String(b) })).values).toEqual(steady(20));
});

it('adds up a column of bytes that reads as a time', async () => {
  const bytes = [7, 90, 4].map((more) => START / SECOND + more);
  const rows = pointsOf(bytes).map(({ iso, value }) => `${iso},${value},5`);
  expect((await read(lines('time,a,b', rows), SUM)).values).toEqual(bytes.map((value) => value + 5));
});

it('warns when one of the series is the total of the others', async () => {
  const parts = [pod('a', [10, 30, 20]), pod('b', [5, 1, 9])];
  expect((await read(long(...parts, pod('cart', [15, 31, 29])), SUM)).warnings).toMatchObject([
    { kind: 'counted-twice' },
  ]);
  expect((await read(long(...parts, pod('c', [15, 31, 20])), SUM)).warnings).toEqual([]);
});

it('combines only the series that --series fits', async () => {
  const table = long(pod('cart-a', steady(1)), pod('cart-b', steady(3)), pod('search-a', steady(50)));
  expect((await read(table, { series: 'cart', combine: 'sum' })).values).toEqual(steady(4));
  expect((await read(table, { series: 'cart', combine: 'mean' })).values).toEqual(steady(2));
  expect((await read(table, { combine: 'max' })).values).toEqual(steady(50));
});

it.each([
  ['statistics', 'time,Sum,Average', ['10,2'], /choose one with --column, by title or position$/],
  ['pods and their total', 'time,a,b,Total', ['1,2,3'], /choose one with --column/],
  ['pods and their limit', 'time,a,b,limit', ['1,2,9'], /choose one with --column/],
  ['a number that is a label', 'time,ring,load', ['1,10', '2,20'], /choose one with --column/],
  ['different units', 'time,cpu,requests', ['40%,10 req/s'], /different units/],
])('does not add up the columns of %s', async (_name, header, rows, message) => {
  const table = lines(
    header,
    pointsOf(steady(0)).map(({ iso }) => rows.map((row) => `${iso},${row}`)),
  );
  await expect(read(table, SUM)).rejects.toThrow(message);
});

it.each([
  ['a rare remark', 5 * MINUTE, (row) => (row % 9 === 4 ? 'deploy' : 'ok')],
  ['a remark that keeps changing', MINUTE, (row) => 'xxyxzzyyxz'[row % 10]],
  ['a pod that replaces another', MINUTE, (row) => (row < 20 ? 'old' : 'new')],
  ['the day of the week', DAY, (row) => `day-${'abcdefg'[row % 7]}`],
])('takes %s for no series', async (_name, step, remarkOf) => {
  const rows = steady(0, 40).map((_, row) => `${isoTime(START + row * step)},${remarkOf(row)},${row % 3}`);
  expect(await read(lines('time,note,load', rows))).toMatchObject({ step, values: { length: 40 } });
});
