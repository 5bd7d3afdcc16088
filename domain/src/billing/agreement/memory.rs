//! How events change the agreements, and what the state keeps of those that have ended.

use super::{Agreements, Event, MAX_LIVE};
use crate::{AgreementId, Calendar, Forgetful, Month};

/// Discounts and instalments together. At most half of them are live, so the one that is dropped has ended.
const MAX_KEPT: usize = 2 * MAX_LIVE;
const MAX_CONTRACTS: usize = 20;

impl Agreements {
    /// Like `evolve`, but it forgets nothing: for listing all that was ever agreed.
    pub fn remember(&mut self, event: Event) {
        match event {
            Event::DiscountGranted { customer_id, discount, months_from_first_fee } => {
                self.customer = customer_id;
                self.floating.extend(months_from_first_fee.map(|months| (discount.discount_id, months)));
                self.discounts.push(discount);
            }
            Event::DiscountMoved { discount_id, from, until } => {
                if let Some(discount) = self.discounts.iter_mut().find(|it| it.discount_id == discount_id) {
                    discount.from = from;
                    discount.until = until;
                }
            }
            Event::DiscountWithdrawn { discount_id, until } => {
                self.floating.retain(|(id, _)| *id != discount_id);
                if let Some(discount) = self.discounts.iter_mut().find(|it| it.discount_id == discount_id) {
                    discount.until = Some(discount.until.map_or(until, |end| end.min(until)));
                }
            }
            Event::InstallmentAgreed { customer_id, installment } => {
                self.customer = customer_id;
                self.installments.push(installment);
            }
            Event::InstallmentWithdrawn { installment_id, until } => {
                if self.installments.iter().any(|plan| plan.installment_id == installment_id) {
                    let until = self.withdrawn_from(installment_id).map_or(until, |end| end.min(until));
                    self.withdrawn.retain(|(id, _)| *id != installment_id);
                    self.withdrawn.push((installment_id, until));
                }
            }
            Event::ContractSigned { customer_id, contract_id, contract, signing } => {
                self.customer = customer_id;
                self.contracts.push((contract_id, contract));
                self.signings.extend(signing.map(|signing| (contract_id, signing)));
            }
            Event::ContractWithdrawn { contract_id } => self.remove(contract_id),
        }
    }

    pub(super) fn forget_the_oldest(&mut self) {
        if self.discounts.len() + self.installments.len() > MAX_KEPT
            && let Some((end, id)) = self.ends().min()
        {
            self.remove(id);
            self.forgotten_until = self.forgotten_until.max(Some(end));
        }
        if let Some(&(oldest, _)) = self.contracts.first().filter(|_| self.contracts.len() > MAX_CONTRACTS) {
            self.remove(oldest);
            self.has_forgotten_contracts = true;
        }
    }

    /// Each discount and instalment plan that has an end, after the first month without it.
    fn ends(&self) -> impl Iterator<Item = (Month, AgreementId)> {
        let discounts = self.discounts.iter().filter_map(|discount| Some((discount.until?, discount.discount_id)));
        discounts.chain(self.installments.iter().map(|plan| (self.end_of(plan), plan.installment_id)))
    }

    fn remove(&mut self, gone: AgreementId) {
        self.discounts.retain(|discount| discount.discount_id != gone);
        self.floating.retain(|(id, _)| *id != gone);
        self.installments.retain(|plan| plan.installment_id != gone);
        self.withdrawn.retain(|(id, _)| *id != gone);
        self.contracts.retain(|(id, _)| *id != gone);
        self.signings.retain(|(id, _)| *id != gone);
    }
}

impl Forgetful for Agreements {
    fn knows(&self, month: Month, _: Calendar) -> bool {
        self.forgotten_until.is_none_or(|until| until <= month)
    }

    fn knows_contracts(&self) -> bool {
        !self.has_forgotten_contracts
    }

    fn evolve_for(&mut self, event: Event, month: Month, _: Calendar) {
        // A month's bill may charge the next twelve in advance.
        let last = month.plus(12);
        if matches!(&event, Event::DiscountGranted { discount, months_from_first_fee: None, .. } if discount.from > last)
        {
            return;
        }
        self.remember(event);
        let can_move = |id: AgreementId| self.floating.iter().any(|(floating, _)| *floating == id);
        let over = Vec::from_iter(self.ends().filter(|(end, id)| *end <= month && !can_move(*id)));
        over.into_iter().for_each(|(_, id)| self.remove(id));
    }
}
