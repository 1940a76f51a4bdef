<?xml version='1.0' encoding='utf-8'?>
<testsuites name="mixreg-verify">
  <testsuite name="mixreg-verify" time="855.0" tests="43" failures="0" errors="0" skipped="0">
    <testcase classname="claims" name="am-exponent" time="23.427">
      <system-out>pass, expected pass: exponent, d=100 n=600 δ=0.3 is 1.52 [1.48, 1.56]; required 1.25 to 2.2</system-out>
    </testcase>
    <testcase classname="claims" name="gd-exponent" time="29.345">
      <system-out>pass, expected pass: exponent, d=100 n=600 δ=0.3 is 0.986 [0.983, 0.988]; required 0.9 to 1.1</system-out>
    </testcase>
    <testcase classname="claims" name="headline-amended" time="44.435">
      <system-out>pass, expected pass: share with steps until exact ≤ ⌈log log n / log 1.5⌉ + 2, d=5 n=100 δ=0.1 aligned is 1 [0.974, 1]; required ≥ 0.8</system-out>
    </testcase>
    <testcase classname="claims" name="loglog-iterations" time="11.149">
      <system-out>pass, expected pass: misfit of log / misfit of log log, AM is 24.1 [23, 25.3]; required ≥ 2</system-out>
    </testcase>
    <testcase classname="claims" name="step-bound" time="51.278">
      <system-out>pass, expected pass: rate of violations, worst setting of search 1 (real steps) is 0.000167 [1.63e-7, 0.00153]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="lemma-1-as-printed" time="25.553">
      <system-out>fail, expected fail: rate of violations at n=200 is 0.14 [0.0909, 0.201]; required ≤ 9.77e-24, so it misses by 0.14</system-out>
    </testcase>
    <testcase classname="claims" name="lemma-1-amended" time="16.01">
      <system-out>pass, expected pass: rate of violations, worst setting of search 4 (sampled steps) is 0.00035 [3.11e-5, 0.00136]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-1-as-printed" time="57.171">
      <system-out>fail, expected fail: rate of violations at n=4000 is 1 [0.923, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-1-amended" time="42.743">
      <system-out>pass, expected pass: rate of violations, worst setting of search 4 (sampled steps) is 5e-5 [1.74e-10, 0.000768]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-2" time="44.839">
      <system-out>pass, expected pass: rate of violations, worst setting of search 4 (sampled steps) is 0 [0, 0.000608]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-3-as-printed" time="27.18">
      <system-out>fail, expected fail: rate of violations at n=1000 is 1 [0.927, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-3-amended" time="39.427">
      <system-out>pass, expected pass: rate of violations, worst setting of search 3 (real steps) is 0.000167 [2.41e-7, 0.00146]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="proof-steps" time="20.204">
      <system-out>pass, expected pass: violations: step 1, labels follow from directions is 0; required ≤ 0</system-out>
    </testcase>
    <testcase classname="claims" name="proof-projection-as-printed" time="1.443">
      <system-out>fail, expected fail: left/right on four rows is 1.11; required ≤ 1, so it misses by 0.111</system-out>
    </testcase>
    <testcase classname="claims" name="proof-lower-bound-as-printed" time="1.333">
      <system-out>fail, expected fail: rate of violations at n=1000 is 1 [0.929, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
    </testcase>
    <testcase classname="claims" name="linear-regime-as-printed" time="41.369">
      <system-out>fail, expected fail: exponent at n=500, δ ≤ 0.24 √(log n / n) is 1.59 [1.53, 1.65]; required 0.9 to 1.1, so it misses by 0.49</system-out>
    </testcase>
    <testcase classname="claims" name="noise-as-printed" time="18.047">
      <system-out>fail, expected fail: exponent for δ &lt; σ/D, σ/D=0.1 is 1.08 [1.05, 1.1]; required ≥ 1.25, so it misses by 0.171</system-out>
    </testcase>
    <testcase classname="claims" name="general-step-bound" time="51.359">
      <system-out>pass, expected pass: rate of violations, at d=20000 n=100200 δ=0.0002 D=1 opposed (sampled steps) is 0 [0, 0.00126]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="exponent-crossover" time="14.353">
      <system-out>pass, expected pass: exponent for δ ≫ d/n is 1.98 [1.92, 2.03]; required 1.75 to 2.25</system-out>
    </testcase>
    <testcase classname="claims" name="mislabel-law" time="19.135">
      <system-out>pass, expected pass: mean / law, d=5 n=300 δ=0.4 is 1.01 [0.989, 1.04]; required 0.85 to 1.15</system-out>
    </testcase>
    <testcase classname="claims" name="noise-law" time="11.681">
      <system-out>pass, expected pass: mean square / law, d=20 n=400 δ=0.2 D=1 σ=0.1 is 1.02 [0.988, 1.05]; required 0.8 to 1.25</system-out>
    </testcase>
    <testcase classname="claims" name="one-step-law" time="38.235">
      <system-out>pass, expected pass: mean square / law, d=50 n=300 δ=0.3 is 1.02 [0.973, 1.08]; required 0.7 to 1.4</system-out>
    </testcase>
    <testcase classname="claims" name="exact-recovery" time="23.642">
      <system-out>pass, expected pass: share exact within 12 steps is 1 [0.996, 1]; required ≥ 0.97</system-out>
    </testcase>
    <testcase classname="claims" name="sample-complexity" time="39.885">
      <system-out>pass, expected pass: exponent of d in the threshold is 0.99 [0.974, 1.01]; required 0.7 to 1.3</system-out>
    </testcase>
    <testcase classname="claims" name="sample-splitting" time="29.022">
      <system-out>pass, expected pass: exponent, reused rows is 1.54 [1.46, 1.61]; required ≥ 1.25</system-out>
    </testcase>
    <testcase classname="claims" name="spectral-as-printed" time="2.965">
      <system-out>fail, expected fail: rate of violations at n=2500 is 1 [0.889, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
    </testcase>
    <testcase classname="claims" name="spectral-amended" time="29.902">
      <system-out>pass, expected pass: largest median radius / (D √(d/(n p_min))) is 1.08 [1.01, 1.21]; required ≤ 1.3</system-out>
    </testcase>
    <testcase classname="claims" name="spectral-radius" time="89.993">
      <system-out>pass, expected pass: radius / (D √(d/n)) is 2.12 [2.08, 2.17]; required ≤ 3.5</system-out>
    </testcase>
    <testcase classname="claims" name="tensor-start" time="29.492">
      <system-out>pass, expected pass: share that AM then recovers is 0.999 [0.987, 1]; required ≥ 0.88</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3a" time="14.962">
      <system-out>pass, expected pass: share exact within 7 steps is 1 [0.99, 1]; required ≥ 0.9</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3b" time="21.479">
      <system-out>pass, expected pass: exponent, d=250 is 1.57 [1.52, 1.62]; required ≥ 1.25</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3c" time="101.207">
      <system-out>pass, expected pass: exponent, d=200 is 1.56 [1.54, 1.57]; required ≥ 1.25</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4a" time="21.823">
      <system-out>fail, expected fail: exponent with noise is 1.31 [1.28, 1.34]; required ≥ 1.5, so it misses by 0.191</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4b" time="13.944">
      <system-out>pass, expected pass: share that gain two digits is 1 [0.979, 1]; required ≥ 0.6</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4c" time="19.147">
      <system-out>pass, expected pass: exponent, d=50 is 0.975 [0.971, 0.979]; required 0.9 to 1.1</system-out>
    </testcase>
    <testcase classname="claims" name="table-1-iterations" time="45.843">
      <system-out>pass, expected pass: GD's steps / AM's, d=50 is 10.4 [9.98, 10.9]; required ≥ 3</system-out>
    </testcase>
    <testcase classname="claims" name="table-1-wall-clock" time="13.198">
      <system-out>pass, expected pass: GD's time / AM's, d=50, dense W is 8.55 [5.59, 11.3]; required ≥ 1</system-out>
    </testcase>
    <testcase classname="claims" name="fit-accuracy" time="54.148">
      <system-out>pass, expected pass: share of fits that are close to one that knows the labels is 1 [0.994, 1]; required ≥ 0.95</system-out>
    </testcase>
    <testcase classname="claims" name="fit-contract" time="189.608">
      <system-out>pass, expected pass: violations: one component is 0; required ≤ 0</system-out>
    </testcase>
    <testcase classname="claims" name="fit-exact-recovery" time="3.166">
      <system-out>pass, expected pass: share of fits that are exact is 1 [0.978, 1]; required ≥ 0.85</system-out>
    </testcase>
    <testcase classname="claims" name="fit-hard-families" time="260.703">
      <system-out>pass, expected pass: share of fits that are within 2% of one from the truth is 0.996 [0.979, 1]; required ≥ 0.6</system-out>
    </testcase>
    <testcase classname="claims" name="fit-units-and-order" time="13.417">
      <system-out>pass, expected pass: share of fits that are close to one that knows the labels is 1 [0.978, 1]; required ≥ 0.85</system-out>
    </testcase>
    <testcase classname="claims" name="solver-invariants" time="38.768">
      <system-out>pass, expected pass: violations: right labels give the truth is 0; required ≤ 0</system-out>
    </testcase>
  </testsuite>
</testsuites>
