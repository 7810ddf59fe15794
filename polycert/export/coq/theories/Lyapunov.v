(* Lyapunov's argument, for real functions of time. It uses neither compactness nor functions of
   several variables: [bounded] and [controls] say all that is needed of polynomials. *)

From Coq Require Import Reals Lra Psatz List Classical.
Local Set Warnings "-ambiguous-paths".
From Coquelicot Require Import Coquelicot.

Local Open Scope R_scope.

(* Inequalities. A fact is a proof of [0 <= a], and these build one from others. *)

Lemma fact_le {a b} : a <= b -> 0 <= b - a.
Proof. lra. Qed.

Lemma fact_plus {a b} : 0 <= a -> 0 <= b -> 0 <= a + b.
Proof. lra. Qed.

Lemma fact_times {a b} : 0 <= a -> 0 <= b -> 0 <= a * b.
Proof. apply Rmult_le_pos. Qed.

Lemma fact_square a : 0 <= a * a.
Proof. nra. Qed.

Lemma fact_even a n : Nat.even n = true -> 0 <= a ^ n.
Proof. intros [k ->]%Nat.even_spec. rewrite pow_sqr. apply pow_le, fact_square. Qed.

Lemma fact_zero {a b} m : a = b -> 0 <= m * (a - b).
Proof. intros ->. lra. Qed.

Lemma le_by {a b c} : 0 <= c -> b - a = c -> a <= b.
Proof. lra. Qed.

Lemma lt_by {a b c d} : 0 < d -> 0 <= c -> b - a = d + c -> a < b.
Proof. lra. Qed.

Lemma le_by_scaled {a b c d} : 0 < d -> 0 <= c -> d * (b - a) = c -> a <= b.
Proof. nra. Qed.

(* If [a = b] is known, [l = r] follows from an identity in which [m * (a - b)] is added. *)
Lemma eq_using {a b l r} m : a = b -> l = r + m * (a - b) -> l = r.
Proof. intros ->. lra. Qed.

Lemma abs_sides {x b} : Rabs x <= b -> 0 <= b + x /\ 0 <= b - x.
Proof. intros H%Rabs_le_between. lra. Qed.

Lemma sides_abs {x b} : 0 <= b + x -> 0 <= b - x -> Rabs x <= b.
Proof. intros. apply Rabs_le. lra. Qed.

Lemma square_abs {x b} : 0 < b -> x * x <= b * b -> Rabs x <= b.
Proof. intros. apply Rabs_le. nra. Qed.

Lemma square_sides {x b} : 0 < b -> x * x < b * b -> 0 < b + x /\ 0 < b - x.
Proof. nra. Qed.

Lemma cauchy_schwarz a b v : 0 < a -> (forall s, 0 <= a * s * s - 2 * b * s + v) -> b * b <= a * v.
Proof.
  intros Ha H. apply (le_by (fact_times (Rlt_le _ _ Ha) (H (b / a)))). field. lra.
Qed.

(* Leading minors d and e of a matrix that is at least c I. *)
Lemma next_minor c d e : 0 < c -> 0 < d -> c * (d * d) <= d * e -> 0 < e.
Proof. intros. assert (0 < c * (d * d)) by (repeat apply Rmult_lt_0_compat; assumption). nra. Qed.

Lemma factor_nonzero d k det : 0 < det -> d * k = det -> d <> 0.
Proof. intros ? ? ->. lra. Qed.

Lemma quotient_is n d k det s : 0 < det -> d * k = det -> n * k = s * det -> n / d = s.
Proof.
  intros H <- E. assert (d <> 0 /\ k <> 0) as [] by (split; intros ->; lra).
  apply (Rmult_eq_reg_r (d * k)); [rewrite <- E; field|]; lra.
Qed.

Lemma polynomial_is n k det s : 0 < det -> 1 * k = det -> n * k = s * det -> n = s.
Proof. intros H D N. rewrite <- (quotient_is n 1 k det s H D N). field. Qed.

Lemma quotient_times n d : 0 < d -> n / d * d = n.
Proof. intros. field. lra. Qed.

(* Functions on a set S: of times, of points, or one point alone. *)

Section Sizes.
Context {T : Type} (S : T -> Prop).

Definition bounded (f : T -> R) := exists B, 0 < B /\ forall p, S p -> Rabs (f p) <= B.

(* f is near zero wherever w is small or negative. *)
Definition controls (w f : T -> R) :=
  forall e, 0 < e -> exists d, 0 < d /\ forall p, S p -> w p < d -> Rabs (f p) < e.

Lemma bounded_by f B : (forall p, S p -> Rabs (f p) <= B) -> bounded f.
Proof.
  intros H. exists (Rmax 1 B). pose proof (Rmax_l 1 B). pose proof (Rmax_r 1 B).
  split; [|intros p Sp%H]; lra.
Qed.

Lemma bounded_const c : bounded (fun _ => c).
Proof. apply (bounded_by _ (Rabs c)). intros. lra. Qed.

Lemma bounded_le f g : bounded g -> (forall p, S p -> 0 <= f p <= g p) -> bounded f.
Proof.
  intros (B & _ & H) L. apply (bounded_by _ B). intros p Sp.
  specialize (L p Sp). apply H, Rabs_le_between in Sp. apply Rabs_le. lra.
Qed.

Lemma bounded_eq f g : bounded g -> (forall p, f p = g p) -> bounded f.
Proof. intros (B & _ & H) E. apply (bounded_by _ B). intros p. rewrite E. apply H. Qed.

Lemma bounded_plus f g : bounded f -> bounded g -> bounded (fun p => f p + g p).
Proof.
  intros (A & _ & Hf) (B & _ & Hg). apply (bounded_by _ (A + B)). intros p Sp.
  eapply Rle_trans; [apply Rabs_triang|]. apply Rplus_le_compat; auto.
Qed.

Lemma bounded_opp f : bounded f -> bounded (fun p => - f p).
Proof. intros (B & _ & H). apply (bounded_by _ B). intros p. rewrite Rabs_Ropp. apply H. Qed.

Lemma bounded_minus f g : bounded f -> bounded g -> bounded (fun p => f p - g p).
Proof. intros. now apply bounded_plus, bounded_opp. Qed.

Lemma bounded_mult f g : bounded f -> bounded g -> bounded (fun p => f p * g p).
Proof.
  intros (A & _ & Hf) (B & _ & Hg). apply (bounded_by _ (A * B)). intros p Sp.
  rewrite Rabs_mult. apply Rmult_le_compat; auto using Rabs_pos.
Qed.

Lemma bounded_pow f k : bounded f -> bounded (fun p => f p ^ k).
Proof. intros. induction k; simpl; [apply bounded_const | now apply bounded_mult]. Qed.

Lemma bounded_root f k : bounded (fun p => f p ^ Datatypes.S k) -> bounded f.
Proof.
  intros (B & HB & H). apply (bounded_by _ (1 + B)). intros p Sp%H. rewrite <- RPow_abs in Sp.
  destruct (Rle_dec 1 (Rabs (f p))) as [L|]; [|lra]. pose proof (pow_R1_Rle _ k L). simpl in Sp. nra.
Qed.

Lemma bounded_square f g : bounded g -> (forall p, S p -> f p * f p <= g p) -> bounded f.
Proof.
  intros Hg H. apply (bounded_root _ 1), (bounded_le _ _ Hg). intros p Sp%H. simpl. nra.
Qed.

Lemma controls_self w : (forall p, S p -> 0 <= w p) -> controls w w.
Proof. intros H e He. exists e. split; trivial. intros p Sp%H. now rewrite Rabs_pos_eq. Qed.

Lemma controls_zero w : controls w (fun _ => 0).
Proof. intros e He. exists 1. split; [lra|]. intros. now rewrite Rabs_R0. Qed.

Lemma controls_const c f : 0 < c -> controls (fun _ => c) f.
Proof. intros Hc e _. exists c. split; trivial. intros. lra. Qed.

Lemma controls_trans w g f : controls w g -> controls g f -> controls w f.
Proof.
  intros Hg Hf e (d & (c & Hc & H)%Hg & H')%Hf. exists c. split; trivial. intros p Sp L.
  apply H'; trivial. eapply Rle_lt_trans; [apply Rle_abs | auto].
Qed.

Lemma controls_le w f g : controls w g -> (forall p, S p -> 0 <= f p <= g p) -> controls w f.
Proof.
  intros Hg L e (d & Hd & H)%Hg. exists d. split; trivial. intros p Sp Hw.
  specialize (L p Sp). specialize (H p Sp Hw). rewrite Rabs_pos_eq in *; lra.
Qed.

Lemma controls_eq w f g : controls w g -> (forall p, f p = g p) -> controls w f.
Proof. intros Hg E e (d & Hd & H)%Hg. exists d. split; trivial. intros p. rewrite E. apply H. Qed.

Lemma controls_plus w f g : controls w f -> controls w g -> controls w (fun p => f p + g p).
Proof.
  intros Hf Hg e He.
  destruct (Hf (e / 2)) as (c & Hc & F), (Hg (e / 2)) as (d & Hd & G); try lra.
  exists (Rmin c d). split; [now apply Rmin_pos|]. intros p Sp [L M]%Rmin_Rgt.
  specialize (F p Sp L). specialize (G p Sp M). pose proof (Rabs_triang (f p) (g p)). lra.
Qed.

Lemma controls_opp w f : controls w f -> controls w (fun p => - f p).
Proof. intros Hf e (d & Hd & H)%Hf. exists d. split; trivial. intros p. rewrite Rabs_Ropp. apply H. Qed.

Lemma controls_minus w f g : controls w f -> controls w g -> controls w (fun p => f p - g p).
Proof. intros. now apply controls_plus, controls_opp. Qed.

Lemma controls_right w f g : controls w g -> bounded f -> controls w (fun p => f p * g p).
Proof.
  intros Hg (B & HB & F) e He. destruct (Hg (e / B)) as (d & Hd & G); [now apply Rdiv_lt_0_compat|].
  exists d. split; trivial. intros p Sp L. specialize (F p Sp). specialize (G p Sp L).
  apply Rlt_div_r in G; trivial. rewrite Rabs_mult. pose proof (Rabs_pos (g p)). nra.
Qed.

Lemma controls_left w f g : controls w f -> bounded g -> controls w (fun p => f p * g p).
Proof. intros F G. apply (controls_eq _ _ _ (controls_right _ _ _ F G)). intros. ring. Qed.

Lemma controls_pow w f k : controls w f -> bounded f -> controls w (fun p => f p ^ Datatypes.S k).
Proof. intros. simpl. now apply controls_left, bounded_pow. Qed.

Lemma controls_root w f k : controls w (fun p => f p ^ Datatypes.S k) -> controls w f.
Proof.
  intros Hf e He. destruct (Hf _ (pow_lt e (Datatypes.S k) He)) as (d & Hd & H).
  exists d. split; trivial. intros p Sp L. specialize (H p Sp L). rewrite <- RPow_abs in H.
  apply Rnot_le_lt. intros M. pose proof (pow_incr e (Rabs (f p)) (Datatypes.S k)). lra.
Qed.

Lemma controls_scaled w g b :
  bounded b -> (forall p, S p -> 0 <= b p /\ 0 <= g p <= b p * w p) -> controls w g.
Proof.
  intros (B & HB & Hb) H e He. exists (e / B). split; [now apply Rdiv_lt_0_compat|].
  intros p Sp L%Rlt_div_r; trivial. specialize (H p Sp). apply Hb, Rabs_le_between in Sp.
  rewrite Rabs_pos_eq by lra. destruct (Rle_dec 0 (w p)); nra.
Qed.

Lemma controls_square w f b :
  bounded b -> (forall p, S p -> 0 <= b p /\ f p * f p <= b p * w p) -> controls w f.
Proof.
  intros Hb H. apply (controls_root _ _ 1), (controls_scaled _ _ _ Hb). intros p Sp%H. simpl. nra.
Qed.

(* A product is small only where one of its factors is. *)
Lemma controls_product v w f : controls v f -> controls w f -> controls (fun p => v p * w p) f.
Proof.
  intros Hv Hw e He. destruct (Hv e He) as (c & Hc & F), (Hw e He) as (d & Hd & G).
  exists (c * d). split; [nra|]. intros p Sp L.
  destruct (Rlt_dec (v p) c); auto. apply G; trivial. nra.
Qed.

Lemma controls_nonzero w f p : controls w f -> S p -> f p <> 0 -> 0 < w p.
Proof.
  intros H Sp (d & Hd & F)%Rabs_pos_lt%H. specialize (F p Sp). lra.
Qed.

End Sizes.

Definition anywhere (_ : unit) := True.
Definition future (t : R) := 0 <= t.

(* Both tactics follow the syntax of a polynomial, and take its variables from the context. *)

Ltac bound :=
  lazymatch goal with
  | |- bounded ?S (fun _ => ?c) => exact (bounded_const S c)
  | H : bounded ?S ?f |- bounded ?S ?f => exact H
  | |- bounded ?S (fun p => @?f p + @?g p) => refine (bounded_plus S f g _ _); bound
  | |- bounded ?S (fun p => @?f p - @?g p) => refine (bounded_minus S f g _ _); bound
  | |- bounded ?S (fun p => @?f p * @?g p) => refine (bounded_mult S f g _ _); bound
  | |- bounded ?S (fun p => - @?f p) => refine (bounded_opp S f _); bound
  | |- bounded ?S (fun p => @?f p ^ ?k) => refine (bounded_pow S f k _); bound
  | |- bounded ?S (fun p => ?f p) => match goal with H : bounded S f |- _ => exact H end
  end.

Ltac control :=
  lazymatch goal with
  | |- controls ?S ?w (fun _ => 0) => exact (controls_zero S w)
  | H : controls ?S ?w ?f |- controls ?S ?w ?f => exact H
  | |- controls ?S ?w (fun p => @?f p + @?g p) => refine (controls_plus S w f g _ _); control
  | |- controls ?S ?w (fun p => @?f p - @?g p) => refine (controls_minus S w f g _ _); control
  | |- controls ?S ?w (fun p => @?f p * @?g p) =>
      first [ refine (controls_right S w f g _ _); [control | bound]
            | refine (controls_left S w f g _ _); [control | bound] ]
  | |- controls ?S ?w (fun p => - @?f p) => refine (controls_opp S w f _); control
  | |- controls ?S ?w (fun p => @?f p ^ Datatypes.S ?k) =>
      refine (controls_pow S w f k _ _); [control | bound]
  | |- controls ?S ?w (fun p => ?f p) => match goal with H : controls S w f |- _ => exact H end
  end.

(* Derivatives, stated over R so that no module structure shows in the result. *)

Section Rates.
Variables (t : R) (f g : R -> R) (a b : R).
Hypotheses (F : is_derive f t a) (G : is_derive g t b).

Lemma rate_const (c : R) : is_derive (fun _ : R => c) t 0.
Proof. exact (is_derive_const c t). Qed.

Lemma rate_plus : is_derive (fun s => f s + g s) t (a + b).
Proof. exact (is_derive_plus _ _ _ _ _ F G). Qed.

Lemma rate_minus : is_derive (fun s => f s - g s) t (a - b).
Proof. exact (is_derive_minus _ _ _ _ _ F G). Qed.

Lemma rate_opp : is_derive (fun s => - f s) t (- a).
Proof. exact (is_derive_opp _ _ _ F). Qed.

Lemma rate_mult : is_derive (fun s => f s * g s) t (a * g t + f t * b).
Proof. exact (is_derive_mult _ _ _ _ _ F G Rmult_comm). Qed.

Lemma rate_pow k n : n = Z.of_nat (S k) -> is_derive (fun s => f s ^ S k) t (IZR n * a * f t ^ k).
Proof. intros ->. rewrite <- INR_IZR_INZ. exact (is_derive_pow _ _ _ _ F). Qed.

Lemma rate_quotient : 0 < g t -> exists c : R, is_derive (fun s => f s / g s) t c.
Proof. intros. eexists. apply is_derive_div; [exact F | exact G | lra]. Qed.

Lemma rate_unique : (forall s, f s = g s) -> a = b.
Proof.
  intros E. rewrite <- (is_derive_unique _ _ _ G). symmetry.
  exact (is_derive_unique _ _ _ (is_derive_ext _ _ _ _ E F)).
Qed.

Lemma rate_eq : (forall s, g s = f s) -> b = a -> is_derive g t b.
Proof using F. clear G. intros E ->. apply (is_derive_ext f); auto. Qed.

End Rates.

(* A proof of [is_derive f t _], for a polynomial f in functions whose derivatives are in the context. *)
Ltac rate f t :=
  let binary rule g h :=
    let G := rate g t in let H := rate h t in uconstr:(rule t g h _ _ G H) in
  lazymatch f with
  | fun _ => ?c => uconstr:(rate_const t c)
  | fun s => @?g s + @?h s => binary rate_plus g h
  | fun s => @?g s - @?h s => binary rate_minus g h
  | fun s => @?g s * @?h s => binary rate_mult g h
  | fun s => - @?g s => let G := rate g t in uconstr:(rate_opp t g _ G)
  | fun s => @?g s ^ S ?k =>
      let G := rate g t in let n := eval compute in (Z.of_nat (S k)) in
      uconstr:(rate_pow t g _ G k n eq_refl)
  | _ =>
      lazymatch goal with
      | H : is_derive f t _ |- _ => H
      | _ => lazymatch f with fun s => ?g s => lazymatch goal with H : is_derive g t _ |- _ => H end end
      end
  end.

Ltac differentiate :=
  lazymatch goal with |- is_derive ?f ?t _ => let H := rate f t in refine H end.

(* Trajectories. *)

Lemma near_positive (f : R -> R) (t : R) : ex_derive f t -> 0 < f t -> locally t (fun s => 0 < f s).
Proof. intros D H. exact (ex_derive_continuous f t D _ (open_gt 0 _ H)). Qed.

Lemma near_interval (P : R -> Prop) (t : R) :
  locally t P -> exists e, 0 < e /\ forall s, t - e < s < t + e -> P s.
Proof.
  intros [e H]. exists e. split; [apply cond_pos|]. intros s L. apply H.
  change (Rabs (s - t) < e). apply Rabs_def1; lra.
Qed.

Lemma closed_on_the_left (f : R -> R) (a t : R) :
  ex_derive f t -> a < t -> (forall s, a <= s < t -> 0 <= f s) -> 0 <= f t.
Proof.
  intros D L H. apply Rnot_lt_le. intros N.
  destruct (near_interval _ _ (near_positive (fun s => - f s) t (ex_derive_opp f t D) ltac:(lra)))
    as (e & He & E).
  specialize (H (Rmax a (t - e / 2))). specialize (E (Rmax a (t - e / 2))).
  unfold Rmax in *. destruct Rle_dec; lra.
Qed.

Lemma real_induction (P : R -> Prop) a :
  P a ->
  (forall t, a < t -> (forall s, a <= s < t -> P s) -> P t) ->
  (forall t, a <= t -> P t -> locally t (fun s => t < s -> P s)) ->
  forall t, a <= t -> P t.
Proof.
  intros Pa Closed Open b Hb. apply NNPP. intros N.
  set (E t := forall s, a <= s <= t -> P s).
  assert (Ea : E a) by (intros s ?; now replace s with a by lra).
  destruct (completeness E) as (m & Upper & Least); [|now exists a|].
  { exists b. intros t Et. apply Rnot_lt_le. intros ?. apply N, Et. lra. }
  pose proof (Upper a Ea) as Hm.
  assert (Before : forall s, a <= s < m -> P s).
  { intros s Hs. apply NNPP. intros Ns. enough (m <= s) by lra.
    apply Least. intros t Et. apply Rnot_lt_le. intros ?. apply Ns, Et. lra. }
  assert (Pm : P m) by (destruct Hm as [| <-]; auto).
  destruct (near_interval _ _ (Open m Hm Pm)) as (e & He & After).
  enough (m + e / 2 <= m) by lra. apply Upper. intros s Hs.
  destruct (Rtotal_order s m) as [|[->|]]; [apply Before | | apply After]; trivial; lra.
Qed.

Ltac split_walls :=
  repeat match goal with H : List.Forall _ (_ :: _) |- _ => apply Forall_cons_iff in H; destruct H end.

Section Trajectory.
Variables v w : R -> R.
Hypothesis falls_by : forall t : R, 0 <= t -> is_derive v t (- w t).

Lemma below_afterwards c (t : R) :
  0 <= t -> v t <= c -> (v t = c -> 0 < w t) -> locally t (fun s => t < s -> v s <= c).
Proof.
  intros D%falls_by [L|E] W.
  - eapply filter_imp; [|apply (near_positive (fun s => c - v s)); [|lra]]; [simpl; intros; lra|].
    eexists. apply rate_minus; [apply rate_const | exact D].
  - apply is_derive_Reals in D. destruct (D _ (W E)) as [e H]. exists e. intros s B L.
    specialize (H (s - t) ltac:(lra) B). replace (t + (s - t)) with s in H by lra.
    apply Rabs_def2 in H. assert (Q : (v s - v t) / (s - t) < 0) by lra.
    apply Rlt_div_l in Q; lra.
Qed.

(* The set where v <= c and no wall is negative is never left, if it keeps clear of the walls and v
   falls on its edge. *)
Theorem never_leaves (walls : list (R -> R)) c a :
  let inside t := v t <= c /\ List.Forall (fun g => 0 <= g t) walls in
  0 <= a ->
  (forall t : R, 0 <= t -> List.Forall (fun g : R -> R => ex_derive g t) walls) ->
  (forall t, 0 <= t -> inside t -> (v t = c -> 0 < w t) /\ List.Forall (fun g => 0 < g t) walls) ->
  inside a -> forall t, a <= t -> inside t.
Proof.
  intros inside Ha Smooth Edge Start. apply real_induction; trivial.
  - intros t L H. assert (Ht : 0 <= t) by lra. split.
    + apply Rminus_le_0, (closed_on_the_left (fun s => c - v s) a); trivial.
      * eexists. apply rate_minus; [apply rate_const | exact (falls_by t Ht)].
      * intros s [? _]%H. lra.
    + specialize (Smooth t Ht). rewrite Forall_forall in *. intros g G.
      apply (closed_on_the_left g a); auto. intros s [_ F]%H. rewrite Forall_forall in F. auto.
  - intros t L H. assert (Ht : 0 <= t) by lra. destruct (Edge t Ht H) as [W Clear].
    assert (Near : locally t (fun s => List.Forall (fun g => 0 <= g s) walls)).
    { specialize (Smooth t Ht). clear - Smooth Clear. induction Clear as [|g rest G _ IH].
      - now apply filter_forall.
      - inversion_clear Smooth as [|? ? D Ds].
        generalize (filter_and _ _ (near_positive g t D G) (IH Ds)). apply filter_imp.
        intros s []. constructor; [lra | trivial]. }
    generalize (filter_and _ _ (below_afterwards c t Ht (proj1 H) W) Near). apply filter_imp.
    intros s [] ?. split; auto.
Qed.

Corollary stays_below c a :
  0 <= a -> (forall t, 0 <= t -> v t = c -> 0 < w t) -> v a <= c -> forall t, a <= t -> v t <= c.
Proof. intros Ha W Start t Ht. apply (never_leaves nil c a); auto. Qed.

Hypothesis nonnegative : forall t, 0 <= t -> 0 <= v t.

Corollary level_bounded : (forall t, 0 <= t -> 0 < v t -> 0 < w t) -> bounded future v.
Proof.
  intros W. apply (bounded_le _ _ _ (bounded_const _ (v 0 + 1))). intros t Ht. split; auto.
  pose proof (nonnegative 0 (Rle_refl 0)).
  apply (stays_below _ 0); trivial; try lra. intros s Hs E. apply W; lra.
Qed.

(* By the mean value theorem: v cannot fall fast for ever. *)
Lemma falls_slowly d : 0 < d -> exists t, 0 <= t /\ w t < d.
Proof.
  intros Hd. pose proof (nonnegative 0 (Rle_refl 0)). set (b := (v 0 + 1) / d).
  assert (Hb : 0 < b) by (apply Rdiv_lt_0_compat; lra).
  assert (b * d = v 0 + 1) by now apply quotient_times.
  destruct (MVT_cor2 v (fun t => - w t) 0 b Hb) as (t & E & L).
  { intros t [? _]. now apply is_derive_Reals, falls_by. }
  exists t. pose proof (nonnegative b (Rlt_le _ _ Hb)). split; nra.
Qed.

Theorem converges x : controls future w v -> controls future v x -> is_lim x p_infty 0.
Proof.
  intros Hv Hx. apply is_lim_spec. intros e.
  destruct (Hx e (cond_pos e)) as (c & Hc & X).
  destruct (Hv (c / 2)) as (d & (a & Ha & Slow)%falls_slowly & Low); [lra|].
  exists a. intros t Ht. rewrite Rminus_0_r. apply X; [unfold future; lra|].
  enough (v t <= c / 2) by lra. apply (stays_below _ a); trivial; try lra.
  - intros s Hs E. apply (controls_nonzero _ _ _ _ Hv Hs). lra.
  - specialize (Low a Ha Slow). pose proof (Rle_abs (v a)). lra.
Qed.

End Trajectory.

(* Stability in Lyapunov's sense, where n is the squared distance from the origin. *)
Theorem stable {T} (inside : T -> Prop) (v n : T -> R) c r e :
  0 < c -> 0 < r -> 0 < e ->
  controls (fun p => n p <= 1) n v ->
  controls (fun p => inside p /\ v p <= 1) v n ->
  (forall p, n p < r -> v p < c -> inside p) ->
  exists d, 0 < d /\ forall p, n p < d ->
    inside p /\ exists l, 0 < l /\ v p <= l /\ forall q, inside q -> v q <= l -> n q < e.
Proof.
  intros Hc Hr He Small Definite Inside. destruct (Definite e He) as (k & Hk & Near).
  assert (exists l, 0 < l /\ l < k /\ l < c /\ l < 1) as (l & Hl & ?).
  { exists (Rmin k (Rmin c 1) / 2). unfold Rmin. repeat destruct Rle_dec; lra. }
  destruct (Small l Hl) as (d & Hd & Low).
  exists (Rmin d (Rmin r 1)). split; [repeat apply Rmin_pos; lra|].
  intros p [? [? ?]%Rmin_Rgt]%Rmin_Rgt.
  assert (L : Rabs (v p) < l) by (apply Low; lra). apply Rabs_def2 in L.
  split; [apply Inside; lra|]. exists l. repeat split; try lra. intros q ? ?.
  eapply Rle_lt_trans; [apply Rle_abs | apply Near; [split; trivial|]; lra].
Qed.
