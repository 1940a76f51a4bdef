<?xml version='1.0' encoding='utf-8'?>
<testsuites name="mixreg-verify">
  <testsuite name="mixreg-verify" time="662.5" tests="37" failures="0" errors="0" skipped="0">
    <testcase classname="claims" name="lemma-1-as-printed">
      <system-out>fail, expected fail: rate of violations at n=200 is 0.14 [0.092, 0.2]; required ≤ 9.77e-24, so it misses by 0.14</system-out>
    </testcase>
    <testcase classname="claims" name="lemma-1-amended">
      <system-out>pass, expected pass: rate of violations, worst setting of search 1 is 0.0001 [6.76e-10, 0.00146]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-1-as-printed">
      <system-out>fail, expected fail: rate of violations at n=4000 is 1 [0.926, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-1-amended">
      <system-out>pass, expected pass: rate of violations, worst setting of search 1 is 0.0001 [6.76e-10, 0.00146]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-2">
      <system-out>pass, expected pass: rate of violations, worst setting of search 1 is 0 [0, 0.00119]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-3-as-printed">
      <system-out>fail, expected fail: rate of violations at n=1000 is 1 [0.928, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-3-amended">
      <system-out>pass, expected pass: rate of violations, worst setting of search 1 is 0.0002 [3.68e-7, 0.0017]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="proof-projection-as-printed">
      <system-out>fail, expected fail: left/right on four rows is 1.11; required ≤ 1, so it misses by 0.111</system-out>
    </testcase>
    <testcase classname="claims" name="proof-steps">
      <system-out>pass, expected pass: violations: closed form of θ⁺ − θ* is 0; required ≤ 0</system-out>
    </testcase>
    <testcase classname="claims" name="proof-lower-bound-as-printed">
      <system-out>fail, expected fail: rate of violations at n=1000 is 1 [0.93, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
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
    <testcase classname="claims" name="one-step-law">
      <system-out>pass, expected pass: mean square / law, d=50 n=300 δ=0.3 is 1.02 [0.973, 1.08]; required 0.7 to 1.4</system-out>
    </testcase>
    <testcase classname="claims" name="noise-law">
      <system-out>pass, expected pass: mean square / law, d=20 n=400 δ=0.2 D=1 σ=0.1 is 1.02 [0.988, 1.05]; required 0.8 to 1.25</system-out>
    </testcase>
    <testcase classname="claims" name="am-exponent">
      <system-out>pass, expected pass: exponent, d=100 n=600 δ=0.3 is 1.54 [1.49, 1.59]; required 1.25 to 2.2</system-out>
    </testcase>
    <testcase classname="claims" name="gd-exponent">
      <system-out>pass, expected pass: exponent, d=50 n=300 δ=0.3 is 0.99 [0.987, 0.994]; required 0.9 to 1.1</system-out>
    </testcase>
    <testcase classname="claims" name="loglog-iterations">
      <system-out>pass, expected pass: misfit of log / misfit of log log, AM is 24.1 [23.1, 25.3]; required ≥ 2</system-out>
    </testcase>
    <testcase classname="claims" name="exact-recovery">
      <system-out>pass, expected pass: share exact within 12 steps is 1 [0.996, 1]; required ≥ 0.97</system-out>
    </testcase>
    <testcase classname="claims" name="sample-splitting">
      <system-out>pass, expected pass: share exact with splitting is 1 [0.994, 1]; required ≥ 0.93</system-out>
    </testcase>
    <testcase classname="claims" name="sample-complexity">
      <system-out>pass, expected pass: exponent of d in the threshold is 0.99 [0.974, 1.01]; required 0.7 to 1.3</system-out>
    </testcase>
    <testcase classname="claims" name="spectral-radius">
      <system-out>pass, expected pass: exponent of n/d in the radius is -0.497 [-0.507, -0.487]; required -0.7 to -0.3</system-out>
    </testcase>
    <testcase classname="claims" name="tensor-start">
      <system-out>pass, expected pass: exponent of n in the radius is -0.493 [-0.525, -0.461]; required -0.8 to -0.2</system-out>
    </testcase>
    <testcase classname="claims" name="solver-invariants">
      <system-out>pass, expected pass: violations: right labels give the truth is 0; required ≤ 0</system-out>
    </testcase>
    <testcase classname="claims" name="fit-exact-recovery">
      <system-out>pass, expected pass: share of fits that are exact is 1 [0.978, 1]; required ≥ 0.85</system-out>
    </testcase>
    <testcase classname="claims" name="fit-units-and-order">
      <system-out>pass, expected pass: share of fits that are close to one that knows the labels is 1 [0.978, 1]; required ≥ 0.85</system-out>
    </testcase>
    <testcase classname="claims" name="fit-accuracy">
      <system-out>pass, expected pass: share of fits that are close to one that knows the labels is 1 [0.994, 1]; required ≥ 0.95</system-out>
    </testcase>
    <testcase classname="claims" name="fit-hard-families">
      <system-out>pass, expected pass: share of fits that are within 2% of the best loss is 0.998 [0.979, 1]; required ≥ 0.6</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3a">
      <system-out>pass, expected pass: share exact within 7 steps is 1 [0.99, 1]; required ≥ 0.9</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3b">
      <system-out>pass, expected pass: slope, d=250, one trial is 1.59 [1.52, 1.67]; required 1.12 to 2.54</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3c">
      <system-out>pass, expected pass: slope, d=200, one trial is 1.65 [1.64, 1.67]; required 1.56 to 1.91</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4a">
      <system-out>fail, expected fail: slope, mean over σ, one trial is 1.2 [1.17, 1.23]; required 1.48 to 2.12, so it misses by 0.275</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4b">
      <system-out>pass, expected pass: error after 48 steps, d=50, mean of 20 is 0.000507 [0.00038, 0.000702]; required ≤ 0.00184</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4c">
      <system-out>pass, expected pass: slope, d=50, mean of 20 is 0.92 [0.914, 0.926]; required 0.862 to 1.1</system-out>
    </testcase>
    <testcase classname="claims" name="table-1-iterations">
      <system-out>pass, expected pass: iterations, GD, d=50, one trial is 46.4 [43.9, 49.1]; required 12.1 to 77.9</system-out>
    </testcase>
    <testcase classname="claims" name="table-1-wall-clock">
      <system-out>pass, expected pass: GD's time / AM's, d=50, dense W is 8.58 [6.67, 10.9]; required ≥ 4.5</system-out>
    </testcase>
  </testsuite>
</testsuites>
