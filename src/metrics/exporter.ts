import { Counter, Gauge, type Metric, Registry } from "prom-client";

import type { Histogram } from "../base/tally.js";

type Labels = Record<string, string>;
/** One number, or one for each set of labels. */
type Reading = number | Iterable<[Labels, number]>;

/** Declares metrics whose figures are kept elsewhere in plain numbers, and read only when scraped. */
export class Exporter {
  readonly registry = new Registry();

  counter(name: string, help: string, read: () => Reading, labelNames: string[] = []): void {
    new Counter({
      name,
      help,
      labelNames,
      registers: [this.registry],
      collect() {
        this.reset();
        for (const [labels, value] of rows(read())) this.inc(labels, value);
      },
    });
  }

  gauge(name: string, help: string, read: () => Reading, labelNames: string[] = []): void {
    new Gauge({
      name,
      help,
      labelNames,
      registers: [this.registry],
      collect() {
        this.reset();
        for (const [labels, value] of rows(read())) this.set(labels, value);
      },
    });
  }

  /** `scale` converts the histogram's unit. prom-client's own Histogram cannot be filled from counts. */
  histogram(name: string, help: string, histogram: Histogram, scale = 1): void {
    const get = (): object => {
      let total = 0;
      const values: object[] = histogram.counts.map((count, bucket) => ({
        metricName: `${name}_bucket`,
        labels: { le: bucket < histogram.bounds.length ? histogram.bounds[bucket] / scale : "+Inf" },
        value: (total += count),
      }));
      values.push({ metricName: `${name}_sum`, labels: {}, value: histogram.sum / scale });
      values.push({ metricName: `${name}_count`, labels: {}, value: total });
      return { name, help, type: "histogram", values };
    };
    this.registry.registerMetric({ name, get } as unknown as Metric);
  }
}

function rows(reading: Reading): Iterable<[Labels, number]> {
  return typeof reading === "number" ? [[{}, reading]] : reading;
}
