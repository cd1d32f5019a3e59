/* The four-stage base-stock chain, written for speed alone: the practical limit.
 * It knows the number of stages, runs 64 scenarios side by side in single precision,
 * and works out nothing but the cost. */
#include <string.h>

enum { STAGES = 4, LANES = 64, RING = 8 };

/* demand is [blocks][periods][LANES], levels [candidates][STAGES], and costs [candidates]. */
void run(const float *restrict demand, int blocks, int periods, const float *restrict levels,
         int candidates, const int *restrict lead, const float *restrict holding,
         const float *restrict shortage, double *restrict costs) {
  for (int block = 0; block < blocks; block++)
    for (int c = 0; c < candidates; c++) {
      _Alignas(64) float stock[STAGES][LANES], position[STAGES][LANES];
      _Alignas(64) float owed[STAGES][LANES] = {0}, ring[STAGES][RING][LANES] = {0};
      _Alignas(64) float cost[LANES] = {0}, asked[LANES], sold[LANES];
      for (int s = 0; s < STAGES; s++)
        for (int k = 0; k < LANES; k++) stock[s][k] = position[s][k] = levels[c * STAGES + s];
      for (int t = 0; t < periods; t++) {
        memcpy(asked, demand + ((long)block * periods + t) * LANES, sizeof asked);
        for (int s = 0; s < STAGES; s++) {
          const float level = levels[c * STAGES + s], *restrict in = ring[s][t % RING];
          float *restrict out = s ? ring[s - 1][(t + lead[s - 1]) % RING] : sold;
          for (int k = 0; k < LANES; k++) {
            float have = stock[s][k] + in[k], due = owed[s][k] + asked[k];
            float sent = have < due ? have : due, left = position[s][k] - asked[k];
            float order = level - left > 0 ? level - left : 0;
            stock[s][k] = have - sent;
            owed[s][k] = due - sent;
            position[s][k] = left + order;
            cost[k] += holding[s] * (have - sent) + shortage[s] * (due - sent);
            out[k] = sent;
            asked[k] = order;
          }
        }
        memcpy(ring[STAGES - 1][(t + lead[STAGES - 1]) % RING], asked, sizeof asked);
      }
      for (int k = 0; k < LANES; k++) costs[c] += (double)cost[k] / periods / (blocks * LANES);
    }
}
