(* A symmetric matrix G is semidefinite if G - w C C^T is diagonally dominant for some w > 0. *)
From Coq Require Import Reals List Lra.
From Bignums Require Import BigZ.
From Polycert Require Import Normal.
Local Open Scope R_scope.

(* A row is padded with zeros. Each row of a symmetric matrix starts at the diagonal. *)
Definition row := list bigZ.

Fixpoint linear (r : row) (x : list R) : R :=
  match r with nil => 0 | a :: r => real a * hd 0 x + linear r (tl x) end.
Fixpoint quadratic (G : list row) (x : list R) : R :=
  match G with
  | nil => 0
  | r :: G => hd 0 x * (2 * linear r x - real (hd 0%bigZ r) * hd 0 x) + quadratic G (tl x)
  end.

Definition padded {A} (f : A -> A -> A) := fix go (u v : list A) :=
  match u, v with a :: u, b :: v => f a b :: go u v | nil, _ => v | _, nil => u end.
Definition scaled (c : bigZ) := map (map (BigZ.mul c)).
Fixpoint dot (u v : row) : bigZ :=
  match u, v with a :: u, b :: v => BigZ.add (BigZ.mul a b) (dot u v) | _, _ => 0%bigZ end.
Fixpoint products (C : list row) : list row :=
  match C with nil => nil | c :: rest => map (dot c) C :: products rest end.

(* `used` holds what the rows above have taken from each diagonal entry. *)
Fixpoint dominant (M : list row) (used : row) : bool :=
  match M with
  | nil => match used with nil => true | _ => false end
  | nil :: _ => false
  | (d :: r) :: M =>
      let sizes := map BigZ.abs r in
      if BigZ.leb (fold_right BigZ.add (hd 0%bigZ used) sizes) d
      then dominant M (padded BigZ.add (tl used) sizes) else false
  end.

(* The weight is w = p / q. *)
Definition semidefinite (G C : list row) (p q : bigZ) : bool :=
  BigZ.ltb 0 p && BigZ.ltb 0 q
  && dominant (padded (padded BigZ.add) (scaled q G) (scaled (BigZ.opp p) (products C))) nil.

Lemma linear_add u : forall v x, linear (padded BigZ.add u v) x = linear u x + linear v x.
Proof. induction u; intros [|b v] x; cbn [padded linear]; rewrite ?IHu, ?real_add; ring. Qed.
Lemma linear_scale c u : forall x, linear (map (BigZ.mul c) u) x = real c * linear u x.
Proof. induction u; intros x; cbn [map linear]; rewrite ?IHu, ?real_mul; ring. Qed.
Lemma quadratic_add G : forall H x, quadratic (padded (padded BigZ.add) G H) x = quadratic G x + quadratic H x.
Proof.
  induction G as [|r G IH]; intros [|s H] x; cbn [padded quadratic]; try ring.
  rewrite IH, linear_add. destruct r, s; cbn [padded hd]; rewrite ?real_add, ?real_0; ring.
Qed.
Lemma quadratic_scale c G : forall x, quadratic (scaled c G) x = real c * quadratic G x.
Proof.
  unfold scaled. induction G as [|r G IH]; intros x; cbn [map quadratic]; [ring|].
  rewrite IH, linear_scale. destruct r; cbn [map hd]; rewrite ?real_mul, ?real_0; ring.
Qed.

(* x^T C C^T x is the squared length of C^T x. *)
Fixpoint length2 (y : list R) : R := match y with nil => 0 | a :: y => a * a + length2 y end.
Fixpoint shifted (c : row) (t : R) (y : list R) : list R :=
  match c with nil => y | a :: c => real a * t + hd 0 y :: shifted c t (tl y) end.
Fixpoint image (C : list row) (x : list R) : list R :=
  match C with nil => nil | c :: C => shifted c (hd 0 x) (image C (tl x)) end.

Lemma linear_shifted u t : forall c y, linear u (shifted c t y) = real (dot u c) * t + linear u y.
Proof.
  induction u; intros [|b c] y; cbn [shifted linear dot hd tl]; rewrite ?IHu, ?real_add, ?real_mul, ?real_0; ring.
Qed.
Lemma linear_image c C : forall x, linear c (image C x) = linear (map (dot c) C) x.
Proof.
  induction C; intros x; cbn [image map linear]; [|now rewrite linear_shifted, IHC].
  induction c; cbn [linear hd tl]; rewrite ?IHc; ring.
Qed.
Lemma length2_shifted c t :
  forall y, length2 (shifted c t y) = real (dot c c) * t * t + 2 * t * linear c y + length2 y.
Proof.
  induction c; intros [|b y]; cbn [shifted length2 linear dot hd tl];
    rewrite ?IHc, ?real_add, ?real_mul, ?real_0; cbn [length2]; ring.
Qed.
Lemma products_nonnegative C x : 0 <= quadratic (products C) x.
Proof.
  replace (quadratic (products C) x) with (length2 (image C x)).
  - induction (image C x); [apply Rle_refl | apply Rplus_le_le_0_compat; [apply Rle_0_sqr | assumption]].
  - revert x. induction C; intros x; cbn [image products quadratic map linear hd]; [reflexivity|].
    rewrite length2_shifted, linear_image, IHC. ring.
Qed.

Lemma hd_squares x : hd 0 (map Rsqr x) = hd 0 x * hd 0 x.
Proof. destruct x; cbn; [ring | reflexivity]. Qed.
Lemma tl_map {A B} (f : A -> B) x : tl (map f x) = map f (tl x).
Proof. now destruct x. Qed.
Lemma cross_terms t u r : forall x,
  real u * (t * t) <= real (fold_right BigZ.add u (map BigZ.abs r)) * (t * t) + 2 * t * linear r x
                      + linear (map BigZ.abs r) (map Rsqr x).
Proof.
  induction r as [|a r IH]; intros x; cbn [map fold_right linear]; [lra|].
  rewrite real_add, real_abs, hd_squares, tl_map. specialize (IH (tl x)).
  pose proof (fun s => Rmult_le_pos _ _ (Rabs_pos (real a)) (Rle_0_sqr s)) as H. unfold Rabs in *.
  destruct Rcase_abs; [specialize (H (t - hd 0 x)) | specialize (H (t + hd 0 x))]; unfold Rsqr at 1 in H; lra.
Qed.
Lemma dominant_ok M : forall used x, dominant M used = true -> linear used (map Rsqr x) <= quadratic M x.
Proof.
  induction M as [|[|d r] M IH]; intros used x; cbn [dominant]; [|discriminate|].
  - destruct used; [intros; apply Rle_refl | discriminate].
  - destruct BigZ.leb eqn:E; [|discriminate]. intros H%(IH _ (tl x)). rewrite linear_add in H.
    apply real_leb, (Rmult_le_compat_r (hd 0 x * hd 0 x)) in E; [|apply Rle_0_sqr].
    pose proof (cross_terms (hd 0 x) (hd 0%bigZ used) r (tl x)) as K.
    destruct used; cbn [quadratic linear hd tl] in *; rewrite ?hd_squares, ?tl_map, ?real_0 in *; lra.
Qed.

Theorem semidefinite_ok G C p q x : semidefinite G C p q = true -> 0 <= quadratic G x.
Proof.
  intros [[P%real_positive Q%real_positive]%andb_prop H%(dominant_ok _ _ x)]%andb_prop.
  rewrite quadratic_add, !quadratic_scale, real_opp in H. cbn [linear] in H.
  pose proof (Rmult_le_pos _ _ (Rlt_le _ _ P) (products_nonnegative C x)).
  apply (Rmult_le_reg_l _ _ _ Q). lra.
Qed.

(* The same forms, of polynomials. *)
Fixpoint combination (r : row) (b : list poly) : poly :=
  match r with nil => constant 0 | a :: r => padd (combination r (tl b)) (pscale a (hd (constant 0) b)) end.
Fixpoint expansion (G : list row) (b : list poly) : poly :=
  match G with
  | nil => constant 0
  | r :: G =>
      let first := hd (constant 0) b in
      let half := combination (tl r) (tl b) in
      padd (expansion G (tl b)) (pmul (padd (pscale (hd 0%bigZ r) first) (padd half half)) first)
  end.

Lemma hd_values env b : hd 0 (map (value env) b) = value env (hd (constant 0) b).
Proof. now destruct b. Qed.
Lemma combination_ok env r : forall b, value env (combination r b) = linear r (map (value env) b).
Proof.
  induction r; intros b; cbn [combination linear]; [reflexivity|].
  rewrite value_add, value_scale, IHr, hd_values, tl_map. ring.
Qed.
Lemma expansion_ok env G : forall b, value env (expansion G b) = quadratic G (map (value env) b).
Proof.
  induction G as [|r G IH]; intros b; cbn [expansion quadratic]; [reflexivity|].
  rewrite value_add, value_mul, !value_add, value_scale, IH, combination_ok.
  destruct r; cbn [linear hd tl]; rewrite hd_values, !tl_map, ?real_0; ring.
Qed.
