g3 1 1 0	# problem market
 6 6 0 0 3 	# vars, constraints, objectives, ranges, eqns
 0 0 3 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 15 0 	# nonzeros in Jacobian, obj. gradient
 12 12	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#profit[0].c
n0
C1	#profit[0].bc
n0
C2	#profit[1].c
n0
C3	#profit[1].bc
n0
C4	#profit[2].c
n0
C5	#profit[2].bc
n0
x3	# initial guess
1 1	#q[0]
2 1	#q[1]
3 1	#q[2]
r	#6 ranges (rhs's)
5 1 2	#profit[0].c
4 -80	#profit[0].bc
5 1 3	#profit[1].c
4 -70	#profit[1].bc
5 1 4	#profit[2].c
4 -30	#profit[2].bc
b	#6 bounds (on variables)
3	#profit[0].bv
2 0	#q[0]
2 0	#q[1]
2 0	#q[2]
3	#profit[1].bv
3	#profit[2].bv
k5	#intermediate Jacobian column lengths
2
5
8
11
13
J0 1	#profit[0].c
0 1
J1 4	#profit[0].bc
0 1
1 -2
2 -1
3 -1
J2 1	#profit[1].c
4 1
J3 4	#profit[1].bc
1 -1
2 -2
3 -1
4 1
J4 1	#profit[2].c
5 1
J5 4	#profit[2].bc
1 -1
2 -1
3 -2
5 1
