import { round, showRatio, table } from './report/format'

const ms = (value: number) => `${round(value)} ms`

/** Measurements that have no contender, and run once. Each gives its Markdown. */
export const studies: Record<string, () => Promise<string>> = {
  async data() {
    const rows = await (await import('./data')).measureData()
    const lookups = rows.flatMap((row) =>
      'ratio' in row
        ? [
            [
              row.measure,
              ms(row.smallMs),
              ms(row.largeMs),
              showRatio(row.ratio, false),
              `at most 2×: ${row.ratio <= 2 ? 'met' : '**missed**'}`,
            ],
          ]
        : [],
    )
    const latencies = rows.flatMap((row) =>
      'p50Ms' in row
        ? [[row.measure, `${round(row.durationMs / 1000)} s`, ms(row.p50Ms), ms(row.p99Ms), ms(row.maxMs)]]
        : [],
    )
    return [
      table(['Median', '10,000 objects', '1,000,000 objects', 'Ratio', 'Target'], lookups),
      table(["Other clients'", 'For', 'p50', 'p99', 'Longest'], latencies),
    ].join('\n\n')
  },

  async capacity() {
    const rows = await (await import('./cluster')).measureCluster()
    return table(
      ['Cost', 'On', 'Result'],
      rows.map(({ name, on, value, unit }) => [name, on, `${round(value)} ${unit}`]),
    )
  },
}
