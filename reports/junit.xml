<?xml version='1.0' encoding='utf-8'?>
<testsuites name="mixreg-verify">
  <testsuite name="mixreg-verify" time="1107.9" tests="39" failures="0" errors="0" skipped="0">
    <testcase classname="claims" name="am-exponent">
      <system-out>pass, expected pass: exponent, d=100 n=600 δ=0.3 is 1.54 [1.49, 1.59]; required 1.25 to 2.2</system-out>
    </testcase>
    <testcase classname="claims" name="gd-exponent">
      <system-out>pass, expected pass: exponent, d=50 n=300 δ=0.3 is 0.99 [0.987, 0.994]; required 0.9 to 1.1</system-out>
    </testcase>
    <testcase classname="claims" name="headline-amended">
      <system-out>pass, expected pass: share with steps until exact ≤ ⌈log log n / log 1.5⌉ + 2, d=5 n=100 δ=0.1 aligned is 1 [0.975, 1]; required ≥ 0.8</system-out>
    </testcase>
    <testcase classname="claims" name="loglog-iterations">
      <system-out>pass, expected pass: misfit of log / misfit of log log, AM is 24.1 [23.1, 25.3]; required ≥ 2</system-out>
    </testcase>
    <testcase classname="claims" name="step-bound">
      <system-out>pass, expected pass: rate of violations, worst setting of search 1 (real steps) is 0.000167 [1.71e-7, 0.00152]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="lemma-1-as-printed">
      <system-out>fail, expected fail: rate of violations at n=200 is 0.14 [0.0911, 0.201]; required ≤ 9.77e-24, so it misses by 0.14</system-out>
    </testcase>
    <testcase classname="claims" name="lemma-1-amended">
      <system-out>pass, expected pass: largest exact tail of the proved form / n⁻¹⁰ is 1.22e-7; required ≤ 1</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-1-as-printed">
      <system-out>fail, expected fail: rate of violations at n=4000 is 1 [0.924, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-1-amended">
      <system-out>pass, expected pass: rate of violations, worst setting of search 1 (real steps) is 0 [0, 0.00102]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-2">
      <system-out>pass, expected pass: rate of violations, worst setting of search 1 (real steps) is 0 [0, 0.001]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-3-as-printed">
      <system-out>fail, expected fail: rate of violations at n=1000 is 1 [0.928, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-3-amended">
      <system-out>pass, expected pass: rate of violations, worst setting of search 1 (real steps) is 0 [0, 0.001]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="proof-projection-as-printed">
      <system-out>fail, expected fail: left/right on four rows is 1.11; required ≤ 1, so it misses by 0.111</system-out>
    </testcase>
    <testcase classname="claims" name="proof-lower-bound-as-printed">
      <system-out>fail, expected fail: rate of violations at n=1000 is 1 [0.93, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
    </testcase>
    <testcase classname="claims" name="proof-steps">
      <system-out>pass, expected pass: violations: step 1, labels follow from directions is 0; required ≤ 0</system-out>
    </testcase>
    <testcase classname="claims" name="noise-as-printed">
      <system-out>fail, expected fail: exponent for δ &lt; σ/D, σ/D=0.1 is 1.08 [1.05, 1.1]; required ≥ 1.25, so it misses by 0.171</system-out>
    </testcase>
    <testcase classname="claims" name="linear-regime-as-printed">
      <system-out>fail, expected fail: exponent at n=500, δ ≤ 0.24 √(log n / n) is 1.59 [1.53, 1.65]; required 0.9 to 1.1, so it misses by 0.49</system-out>
    </testcase>
    <testcase classname="claims" name="exponent-crossover">
      <system-out>pass, expected pass: exponent for δ ≫ d/n is 1.98 [1.92, 2.03]; required 1.75 to 2.25</system-out>
    </testcase>
    <testcase classname="claims" name="mislabel-law">
      <system-out>pass, expected pass: mean / law, d=5 n=300 δ=0.4 is 1.01 [0.989, 1.04]; required 0.85 to 1.15</system-out>
    </testcase>
    <testcase classname="claims" name="noise-law">
      <system-out>pass, expected pass: mean square / law, d=20 n=400 δ=0.2 D=1 σ=0.1 is 1.02 [0.988, 1.05]; required 0.8 to 1.25</system-out>
    </testcase>
    <testcase classname="claims" name="one-step-law">
      <system-out>pass, expected pass: mean square / law, d=50 n=300 δ=0.3 is 1.02 [0.973, 1.08]; required 0.7 to 1.4</system-out>
    </testcase>
    <testcase classname="claims" name="exact-recovery">
      <system-out>pass, expected pass: share exact within 12 steps is 1 [0.996, 1]; required ≥ 0.97</system-out>
    </testcase>
    <testcase classname="claims" name="sample-complexity">
      <system-out>pass, expected pass: exponent of d in the threshold is 0.99 [0.974, 1.01]; required 0.7 to 1.3</system-out>
    </testcase>
    <testcase classname="claims" name="sample-splitting">
      <system-out>pass, expected pass: share exact with splitting is 1 [0.994, 1]; required ≥ 0.93</system-out>
    </testcase>
    <testcase classname="claims" name="spectral-radius">
      <system-out>pass, expected pass: exponent of n/d in the radius is -0.497 [-0.507, -0.487]; required -0.7 to -0.3</system-out>
    </testcase>
    <testcase classname="claims" name="tensor-start">
      <system-out>pass, expected pass: exponent of n in the radius is -0.493 [-0.526, -0.461]; required -0.8 to -0.2</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3a">
      <system-out>pass, expected pass: share exact within 7 steps is 1 [0.99, 1]; required ≥ 0.9</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3b">
      <system-out>pass, expected pass: exponent, d=250 is 1.57 [1.52, 1.63]; required ≥ 1.25</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3c">
      <system-out>pass, expected pass: exponent, d=200 is 1.57 [1.54, 1.6]; required ≥ 1.25</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4a">
      <system-out>fail, expected fail: exponent with noise is 1.19 [1.15, 1.22]; required ≥ 1.5, so it misses by 0.309</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4b">
      <system-out>pass, expected pass: share that gain two digits is 1 [0.979, 1]; required ≥ 0.6</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4c">
      <system-out>pass, expected pass: exponent, d=50 is 0.979 [0.977, 0.982]; required 0.9 to 1.1</system-out>
    </testcase>
    <testcase classname="claims" name="table-1-iterations">
      <system-out>pass, expected pass: GD's steps / AM's, d=50 is 10.4 [9.98, 10.9]; required ≥ 3</system-out>
    </testcase>
    <testcase classname="claims" name="table-1-wall-clock">
      <system-out>pass, expected pass: GD's time / AM's, d=50, dense W is 8.77 [7.1, 11.2]; required ≥ 1</system-out>
    </testcase>
    <testcase classname="claims" name="fit-accuracy">
      <system-out>pass, expected pass: share of fits that are close to one that knows the labels is 1 [0.994, 1]; required ≥ 0.95</system-out>
    </testcase>
    <testcase classname="claims" name="fit-exact-recovery">
      <system-out>pass, expected pass: share of fits that are exact is 1 [0.978, 1]; required ≥ 0.85</system-out>
    </testcase>
    <testcase classname="claims" name="fit-hard-families">
      <system-out>pass, expected pass: share of fits that are within 2% of one from the truth is 0.998 [0.982, 1]; required ≥ 0.6</system-out>
    </testcase>
    <testcase classname="claims" name="fit-units-and-order">
      <system-out>pass, expected pass: share of fits that are close to one that knows the labels is 1 [0.978, 1]; required ≥ 0.85</system-out>
    </testcase>
    <testcase classname="claims" name="solver-invariants">
      <system-out>pass, expected pass: violations: right labels give the truth is 0; required ≤ 0</system-out>
    </testcase>
  </testsuite>
</testsuites>
